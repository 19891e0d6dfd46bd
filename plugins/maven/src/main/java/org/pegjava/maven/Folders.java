package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.FileSystemLoopException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Whole trees of files. One that does not exist is empty. */
final class Folders {
    private Folders() { }

    /**
     * Lists what is below {@code root}, by the names that a jar would use: that of a folder ends in a slash.
     * Links are followed, except those that lead nowhere or in a circle.
     */
    static SortedMap<String, Path> list(Path root) throws IOException {
        SortedMap<String, Path> found = new TreeMap<>();
        Files.walkFileTree(root, Set.of(FileVisitOption.FOLLOW_LINKS), Integer.MAX_VALUE, new SimpleFileVisitor<>() {
            @Override
            public FileVisitResult preVisitDirectory(Path folder, BasicFileAttributes attributes) {
                if (!folder.equals(root)) {
                    found.put(nameOf(folder) + "/", folder);
                }
                return FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
                if (attributes.isRegularFile()) {
                    found.put(nameOf(file), file);
                }
                return FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFileFailed(Path file, IOException cause) throws IOException {
                if (cause instanceof NoSuchFileException || cause instanceof FileSystemLoopException) {
                    return FileVisitResult.CONTINUE;
                }
                throw cause;
            }

            private String nameOf(Path path) {
                return root.relativize(path).toString().replace(File.separatorChar, '/');
            }
        });
        return found;
    }

    /** The same without the folders. */
    static SortedMap<String, Path> files(Path root) throws IOException {
        SortedMap<String, Path> found = list(root);
        found.keySet().removeIf(name -> name.endsWith("/"));
        return found;
    }

    static boolean haveSameBytes(Path left, Path right) throws IOException {
        return Files.isRegularFile(left) && Files.isRegularFile(right)
                && Arrays.equals(Files.readAllBytes(left), Files.readAllBytes(right));
    }

    /** The copy keeps the file's time and permissions. */
    static void copy(Path file, Path copy) throws IOException {
        if (!Files.isDirectory(copy.getParent())) {
            Files.createDirectories(copy.getParent());
        }
        Files.copy(file, copy, StandardCopyOption.REPLACE_EXISTING, StandardCopyOption.COPY_ATTRIBUTES);
    }

    /** Links are not followed. */
    static void delete(Path root) throws IOException {
        for (Path path : contentFirst(root)) {
            Files.delete(path);
        }
    }

    /** Lists the whole tree, each folder after its content. Links are not followed. */
    static List<Path> contentFirst(Path root) throws IOException {
        try (Stream<Path> paths = Files.exists(root, LinkOption.NOFOLLOW_LINKS) ? Files.walk(root) : Stream.empty()) {
            return paths.sorted(Comparator.reverseOrder()).collect(Collectors.toList());
        }
    }
}
