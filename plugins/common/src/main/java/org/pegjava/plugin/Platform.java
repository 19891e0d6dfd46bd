package org.pegjava.plugin;

import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** Chooses the binary for the machine that a JVM runs on. */
public final class Platform {
    /** The platforms that scripts/release builds for. Those of Linux are static, so they serve glibc and musl alike. */
    private static final Set<String> RELEASED =
            Set.of("linux-x86_64", "linux-aarch_64", "osx-x86_64", "osx-aarch_64", "windows-x86_64");
    private static final Map<String, String> ARCHITECTURES = Map.of("amd64", "x86_64", "aarch64", "aarch_64", "arm64", "aarch_64");

    private final String classifier;

    /** Takes the values of the system properties {@code os.name} and {@code os.arch}. */
    public Platform(String system, String architecture) {
        String name = system.toLowerCase(Locale.ROOT).replace(" ", "");
        if (name.startsWith("windows")) {
            // It also serves a JVM of 32 bits, and Windows on ARM emulates it.
            classifier = "windows-x86_64";
            return;
        }
        // A JVM under Rosetta says x86_64, and Rosetta then runs that binary too.
        boolean isMac = name.startsWith("mac") || name.equals("darwin");
        classifier = (isMac ? "osx" : name) + "-" + ARCHITECTURES.getOrDefault(architecture, architecture);
    }

    /** The platform of this JVM. */
    public static Platform current() {
        return new Platform(System.getProperty("os.name"), System.getProperty("os.arch"));
    }

    /** The classifier of the binary's artifact, such as {@code linux-x86_64}. */
    public String classifier() {
        return classifier;
    }

    /** Whether a full release has a binary for this platform. */
    public boolean isReleased() {
        return RELEASED.contains(classifier);
    }

    /** The name of the command's file. */
    public String fileName() {
        return classifier.startsWith("windows") ? "pegjava.exe" : "pegjava";
    }
}
