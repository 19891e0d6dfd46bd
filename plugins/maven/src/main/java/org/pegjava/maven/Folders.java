package org.pegjava.maven;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Whole trees of files. One that does not exist is empty. */
final class Folders {
    private Folders() { }

    /** Each folder comes before its content. */
    static List<Path> list(Path root) throws IOException {
        try (Stream<Path> paths = Files.exists(root) ? Files.walk(root) : Stream.empty()) {
            return paths.sorted().collect(Collectors.toList());
        }
    }

    static void delete(Path root) throws IOException {
        List<Path> paths = list(root);
        for (int position = paths.size() - 1; position >= 0; position--) {
            Files.delete(paths.get(position));
        }
    }
}
