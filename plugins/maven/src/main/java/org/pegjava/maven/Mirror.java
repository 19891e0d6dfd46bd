package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * The folder that is packaged: a copy of the compiler's, with the optimized classes in place of theirs.
 *
 * <p>Packaging plugins keep a package that is newer than its files. So all files here get a new time whenever a package
 * may hold anything else, and no package has to be deleted.
 */
final class Mirror {
    private final Path folder;
    private final Path buildFolder;
    /** Records this folder and the packages, as they were when they last agreed. */
    private final Path stamp;
    /** The hash of each file's source, as of the last update in this build. */
    private final Map<String, String> sources = new HashMap<>();
    /** The stamps of the files that no goal has written since. */
    private final Set<String> known = new HashSet<>();
    private String version;

    Mirror(Path folder, Path buildFolder) {
        this.folder = folder;
        this.buildFolder = buildFolder;
        this.stamp = folder.resolveSibling("packaged");
    }

    Path folder() {
        return folder;
    }

    /** Takes the compiler's files, the classes that replace some of them, and a hash of what those were made from. */
    void update(SortedMap<String, Path> compiled, Map<String, Path> optimized, String fingerprint) throws IOException {
        SortedMap<String, Path> wanted = new TreeMap<>(compiled);
        wanted.putAll(optimized);
        version = fingerprint + wanted.keySet();
        boolean mayBeStale = !Files.exists(stamp) || !Files.readString(stamp).equals(currentStamp());
        Files.deleteIfExists(stamp);
        sources.keySet().retainAll(Files.isDirectory(folder) ? wanted.keySet() : Set.of());
        deleteAllBut(wanted.keySet());
        Files.createDirectories(folder);
        known.clear();
        for (Map.Entry<String, Path> entry : wanted.entrySet()) {
            String name = entry.getKey();
            Path copy = folder.resolve(name);
            if (name.endsWith("/")) {
                Files.createDirectories(copy);
                continue;
            }
            boolean isWritten = place(name, entry.getValue());
            long sourceTime = compiled.getOrDefault(name, entry.getValue()).toFile().lastModified();
            boolean needsNewTime = mayBeStale || isWritten || sourceTime > copy.toFile().lastModified();
            // A goal may have deleted it.
            if (needsNewTime && Files.exists(copy)) {
                Files.setLastModifiedTime(copy, FileTime.from(Instant.now()));
            }
            known.add(Fingerprint.stampOf(copy.toFile()));
        }
        recordPackages();
    }

    /** Lists the files that goals have written here since the last update. */
    SortedMap<String, Path> writtenByGoals() throws IOException {
        SortedMap<String, Path> files = Folders.files(folder);
        files.values().removeIf(file -> known.contains(Fingerprint.stampOf(file.toFile())));
        return files;
    }

    /** Notes that no package was made from another folder. */
    void recordPackages() throws IOException {
        Files.writeString(stamp, currentStamp());
    }

    /** Says whether it wrote the file. What a goal of this build did to the copy stands until the source changes. */
    private boolean place(String name, Path source) throws IOException {
        String hash = new Fingerprint().content(source).toString();
        if (hash.equals(sources.put(name, hash)) || Folders.haveSameBytes(source, folder.resolve(name))) {
            return false;
        }
        Folders.copy(source, folder.resolve(name));
        return true;
    }

    private void deleteAllBut(Set<String> names) throws IOException {
        for (Path path : Folders.contentFirst(folder)) {
            String name = folder.relativize(path).toString().replace(File.separatorChar, '/');
            boolean isWanted = path.equals(folder) || names.contains(Files.isDirectory(path) ? name + "/" : name);
            // Writing through a link would change a file that is not ours.
            if (!isWanted || Files.isSymbolicLink(path)) {
                Folders.delete(path);
            }
        }
    }

    private String currentStamp() throws IOException {
        Set<String> packages = new TreeSet<>();
        if (Files.isDirectory(buildFolder)) {
            try (DirectoryStream<Path> files = Files.newDirectoryStream(buildFolder, "*.?ar")) {
                files.forEach(file -> packages.add(Fingerprint.stampOf(file.toFile())));
            }
        }
        return new Fingerprint().text(version).text(packages.toString()).toString();
    }
}
