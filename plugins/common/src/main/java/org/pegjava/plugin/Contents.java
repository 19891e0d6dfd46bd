package org.pegjava.plugin;

import java.io.EOFException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import java.util.zip.ZipInputStream;

/** The names of the class files in an archive or a folder, and in the jars that it holds. */
final class Contents {
    private final Set<String> classes = new HashSet<>();

    Contents(File file) throws IOException {
        if (file.isDirectory()) {
            addFolder(file.toPath());
        } else {
            addArchive(file);
        }
    }

    boolean overlaps(Contents other) {
        return !Collections.disjoint(classes, other.classes);
    }

    private void addFolder(Path folder) throws IOException {
        try (Stream<Path> files = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
            for (Path file : (Iterable<Path>) files::iterator) {
                String name = folder.relativize(file).toString().replace(File.separatorChar, '/');
                add(name);
                if (name.endsWith(".jar") && ClassPath.isArchive(file.toFile())) {
                    addArchive(file.toFile());
                }
            }
        }
    }

    private void addArchive(File archive) throws IOException {
        try (ZipFile zip = new ZipFile(archive)) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                add(entry.getName());
                if (entry.getName().endsWith(".jar")) {
                    addInnerJar(zip.getInputStream(entry));
                }
            }
        }
    }

    private void addInnerJar(InputStream bytes) throws IOException {
        try (ZipInputStream jar = new ZipInputStream(bytes)) {
            for (ZipEntry entry = jar.getNextEntry(); entry != null; entry = jar.getNextEntry()) {
                add(entry.getName());
            }
        } catch (ZipException | EOFException | IllegalArgumentException malformed) {
            // The command warns of such a jar.
        }
    }

    /** Unrelated jars all have a {@code module-info.class}. */
    private void add(String name) {
        if (name.endsWith(".class") && !name.endsWith("-info.class")) {
            classes.add(name);
        }
    }
}
