package org.pegjava.maven;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.jar.Manifest;
import org.apache.maven.plugin.logging.Log;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;

/** Runs {@code pegjava optimize} on a project's class files, unless the last result still holds. */
final class Optimizer {
    /** Is asked only if there are classes, so that a project without any needs no command and no dependencies. */
    interface Setup {
        Call prepare(Arguments inputAndOutput) throws IOException;
    }

    /** A call of the command, with a hash of all that it reads beside the classes. */
    static final class Call {
        private final Binary binary;
        private final Arguments arguments;
        private final String environment;

        Call(Binary binary, Arguments arguments, Fingerprint environment) {
            this.binary = binary;
            this.arguments = arguments;
            this.environment = environment.toString();
        }

        String environment() {
            return environment;
        }

        void run(Log log) throws IOException {
            binary.run(arguments.toList(), log::info, log::warn);
        }
    }

    private final Setup setup;
    private final Log log;
    /** After a run, these two keep only the classes in which they differ. */
    private final Path input;
    private final Path output;
    private final Path stamp;
    private Call call;
    /** What the result was made from. It is null until this build has asked for one. */
    private String fingerprint;

    Optimizer(Path workFolder, Setup setup, Log log) {
        this.setup = setup;
        this.log = log;
        this.input = workFolder.resolve("before");
        this.output = workFolder.resolve("after");
        this.stamp = workFolder.resolve("fingerprint");
    }

    String fingerprint() {
        return fingerprint;
    }

    /** Returns the compiler's version of each class that the last run changed. */
    SortedMap<String, Path> originals() throws IOException {
        return Folders.files(input);
    }

    /** Takes the content of the output folder, and returns the classes to package in place of the compiler's. */
    SortedMap<String, Path> optimize(SortedMap<String, Path> compiled) throws IOException {
        boolean isFirst = fingerprint == null;
        SortedMap<String, Path> classes = new TreeMap<>(compiled);
        classes.keySet().removeIf(name -> !name.endsWith(".class"));
        if (removeSigned(classes, compiled) && isFirst) {
            log.warn("The output folder holds a jar's signature. The classes that it covers are not optimized.");
        }
        if (classes.isEmpty()) {
            if (isFirst) {
                log.info("There are no classes.");
            }
            fingerprint = "";
            return classes;
        }
        if (call == null) {
            call = setup.prepare(new Arguments("optimize", input.toFile()).option("output", output));
        }
        fingerprint = new Fingerprint().text(call.environment).content(classes).toString();
        if (!Files.exists(stamp) || !Files.readString(stamp).equals(currentStamp())) {
            run(classes);
        } else if (isFirst) {
            log.info("The optimized classes are up to date.");
        }
        return Folders.files(output);
    }

    /** The command gets a copy of the classes, so that no link or resource can make it refuse the folder. */
    private void run(SortedMap<String, Path> classes) throws IOException {
        Files.deleteIfExists(stamp);
        Folders.delete(input);
        Folders.delete(output);
        for (Map.Entry<String, Path> file : classes.entrySet()) {
            Folders.copy(file.getValue(), input.resolve(file.getKey()));
        }
        call.run(log);
        for (String name : classes.keySet()) {
            if (Folders.haveSameBytes(input.resolve(name), output.resolve(name))) {
                Files.delete(input.resolve(name));
                Files.delete(output.resolve(name));
            }
        }
        Files.writeString(stamp, currentStamp());
    }

    private String currentStamp() throws IOException {
        return new Fingerprint().text(fingerprint).content(Folders.files(input)).content(Folders.files(output)).toString();
    }

    /** A signed dependency may have been unpacked into the folder. Says whether any class is signed. */
    private static boolean removeSigned(Map<String, Path> classes, Map<String, Path> compiled) {
        boolean isAnySigned = false;
        for (Map.Entry<String, Path> file : compiled.entrySet()) {
            if (Archives.isSignature(file.getKey())) {
                isAnySigned |= classes.keySet().removeAll(readSignature(file.getValue()).getEntries().keySet());
            }
        }
        return isAnySigned;
    }

    /** One that cannot be read covers nothing. */
    private static Manifest readSignature(Path file) {
        try (InputStream stream = Files.newInputStream(file)) {
            return new Manifest(stream);
        } catch (IOException malformed) {
            return new Manifest();
        }
    }
}
