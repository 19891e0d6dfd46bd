package org.pegjava.plugin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The pegjava command, found and checked. */
public final class Binary {
    /** That of the plugins, which the command must have too. */
    public static final String VERSION = readVersion();
    public static final String GROUP = "org.pegjava";
    public static final String ARTIFACT = "pegjava-binary";
    private static final Platform PLATFORM = Platform.current();
    /** Such as {@code linux-x86_64}. */
    public static final String CLASSIFIER = PLATFORM.classifier();
    private static final String FILE_NAME = PLATFORM.fileName();
    /** A process that another thread starts while a copy is being written would keep that copy from running. */
    private static final Object STARTING = new Object();

    private final Path file;
    private final Path workFolder;

    private Binary(Path file, Path workFolder) {
        this.file = file;
        this.workFolder = workFolder;
    }

    /**
     * Takes the first there is of the setting, the platform's artifact and the command on the path.
     *
     * @param settingName how the user sets {@code setting}, which may be null
     * @param repositories where in a build the user lists the repositories that {@code artifact} comes from
     */
    public static Binary find(File setting, String settingName, Supplier<Optional<File>> artifact, String repositories,
            Optional<File> onPath, Path workFolder) throws IOException {
        Files.createDirectories(workFolder);
        String advice = advice(settingName, repositories);
        Optional<File> resolved = setting == null ? artifact.get() : Optional.empty();
        File found = setting != null ? setting : resolved.or(() -> onPath)
                .orElseThrow(() -> new PegjavaException("The pegjava command was not found. " + advice));
        if (!found.isFile()) {
            throw new PegjavaException(found + " is no file. " + advice);
        }
        Binary binary = new Binary(resolved.isPresent() ? runnableCopy(found, workFolder) : found.toPath(), workFolder);
        List<String> printed = new ArrayList<>();
        try {
            binary.start("--version", printed::add);
        } catch (IOException cause) {
            throw new PegjavaException(found + " does not run: " + cause.getMessage() + ". " + advice);
        }
        if (!printed.equals(List.of("pegjava " + VERSION))) {
            throw new PegjavaException(found + " is `" + String.join(" ", printed) + "`, not this plugin's version. " + advice);
        }
        return binary;
    }

    /** Searches the value of {@code PATH}, which may be null. */
    public static Optional<File> onPath(String path) {
        return Stream.ofNullable(path)
                .flatMap(folders -> Stream.of(folders.split(File.pathSeparator)))
                .filter(folder -> !folder.isEmpty())
                .map(folder -> new File(folder, FILE_NAME).getAbsoluteFile())
                .filter(file -> file.isFile() && file.canExecute())
                .findFirst();
    }

    public Path file() {
        return file;
    }

    /** Returns the exit status, which is 0 or 1. Each line of the output goes to {@code log} or {@code warn}. */
    public int run(List<String> arguments, Consumer<String> log, Consumer<String> warn) throws IOException {
        Path list = Files.write(workFolder.resolve(arguments.get(0) + ".arguments"), arguments, UTF_8);
        List<String> printed = new ArrayList<>();
        int status = start("@" + list.toAbsolutePath(), printed::add);
        if (status != 0 && status != 1) {
            throw new PegjavaException("pegjava ended with status " + status + ":\n" + String.join("\n", printed));
        }
        printed.forEach(line -> (line.startsWith("pegjava: warning") ? warn : log).accept(line));
        return status;
    }

    private int start(String argument, Consumer<String> output) throws IOException {
        Process process;
        synchronized (STARTING) {
            process = new ProcessBuilder(file.toAbsolutePath().toString(), argument).redirectErrorStream(true).start();
        }
        try (BufferedReader reader = new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8))) {
            reader.lines().forEach(output);
            return process.waitFor();
        } catch (InterruptedException interruption) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("pegjava was interrupted");
        } finally {
            process.destroy();
        }
    }

    /** A repository keeps no permissions, and may be read-only. */
    private static Path runnableCopy(File artifact, Path workFolder) throws IOException {
        Path copy = workFolder.resolve(FILE_NAME);
        synchronized (STARTING) {
            if (copy.toFile().length() != artifact.length() || copy.toFile().lastModified() != artifact.lastModified()) {
                Files.copy(artifact.toPath(), copy, StandardCopyOption.REPLACE_EXISTING, StandardCopyOption.COPY_ATTRIBUTES);
            }
        }
        if (!copy.toFile().canExecute() && !copy.toFile().setExecutable(true)) {
            throw new IOException("cannot make " + copy + " executable");
        }
        return copy;
    }

    private static String advice(String settingName, String repositories) {
        String byHand = "Set " + settingName + " to pegjava " + VERSION + ", or put that pegjava on the PATH";
        if (!PLATFORM.isReleased()) {
            return byHand + ". A release has no binary for " + CLASSIFIER + ", so build one with `cargo install`.";
        }
        return byHand + ", or add a repository that has " + GROUP + ":" + ARTIFACT + ":" + VERSION + " for " + CLASSIFIER
                + " to " + repositories + ". scripts/release writes one.";
    }

    private static String readVersion() {
        try (InputStream stream = Binary.class.getResourceAsStream("version.txt")) {
            return new String(stream.readAllBytes(), UTF_8).trim();
        } catch (IOException cause) {
            throw new UncheckedIOException(cause);
        }
    }
}
