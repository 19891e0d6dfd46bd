package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.maven.plugin.logging.Log;

/** Our folder for one application. It holds the archive before and after the last run, and the reports. */
final class Application {
    private final Path folder;

    private Application(Path folder) {
        this.folder = folder;
    }

    static Application of(Path workFolder, File archive) {
        return new Application(parentFolder(workFolder).resolve(archive.getName()));
    }

    /** Lists those that were optimized, in this build or an earlier one. */
    static List<Application> all(Path workFolder) throws IOException {
        List<Application> found = new ArrayList<>();
        if (Files.isDirectory(parentFolder(workFolder))) {
            try (Stream<Path> folders = Files.list(parentFolder(workFolder))) {
                folders.sorted().map(Application::new).filter(it -> Files.exists(it.stamp())).forEach(found::add);
            }
        }
        return found;
    }

    Path folder() {
        return folder;
    }

    /** The copies keep the archive's name, which may be the name of an automatic module. */
    File before() {
        return folder.resolve("before").resolve(folder.getFileName()).toFile();
    }

    File after() {
        return folder.resolve("after").resolve(folder.getFileName()).toFile();
    }

    /** Where the build made the archive. */
    File archive() throws IOException {
        return folder.resolve(Files.readString(location())).normalize().toFile();
    }

    /** Says whether the archive is still as we left it. */
    boolean isInPlace() throws IOException {
        return Files.exists(stamp()) && Folders.haveSameBytes(archive().toPath(), after().toPath());
    }

    /** Replaces the archive by its optimized form. The command runs unless its last result still holds. */
    void optimize(File archive, Applications.Setup setup, Log log) throws IOException {
        // A goal may keep an archive that it has already made.
        restore();
        Folders.copy(archive.toPath(), before().toPath());
        Files.createDirectories(after().toPath().getParent());
        Files.writeString(location(), locationOf(archive));
        Optimizer.Call call = setup.prepare(this);
        if (after().exists() && Files.exists(stamp()) && Files.readString(stamp()).equals(currentStamp(call))) {
            log.info("The optimized application " + archive.getName() + " is up to date.");
        } else {
            log.info("Optimizing " + archive.getName() + " as an application.");
            Files.deleteIfExists(stamp());
            call.run(log);
            Files.writeString(stamp(), currentStamp(call));
        }
        // The archive keeps its permissions, since it may start with a launch script.
        try (OutputStream stream = Files.newOutputStream(archive.toPath())) {
            Files.copy(after().toPath(), stream);
        }
    }

    /** Puts back the archive that the build made, so that no goal takes ours for its input. */
    void restore() throws IOException {
        if (isInPlace()) {
            Folders.copy(before().toPath(), archive().toPath());
        }
    }

    private String currentStamp(Optimizer.Call call) throws IOException {
        return new Fingerprint().text(call.environment()).content(before().toPath()).content(after().toPath()).toString();
    }

    /** It is relative if it can be, so that a copy of the project does not write to the original. */
    private String locationOf(File archive) {
        Path path = archive.toPath().toAbsolutePath();
        return (path.getRoot().equals(folder.getRoot()) ? folder.relativize(path) : path).toString();
    }

    private Path stamp() {
        return folder.resolve("fingerprint");
    }

    private Path location() {
        return folder.resolve("location");
    }

    private static Path parentFolder(Path workFolder) {
        return workFolder.resolve("app");
    }
}
