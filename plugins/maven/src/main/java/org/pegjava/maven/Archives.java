package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Finds and replaces classes in the packages that a build has made. Classes are given by their names in a jar. */
final class Archives {
    private Archives() { }

    static boolean isSignature(String name) {
        return name.toUpperCase(Locale.ROOT).matches("META-INF/[^/]+\\.SF");
    }

    /** Names an entry that is one of these classes, in any folder of the archive. */
    static Optional<String> findAny(File archive, Map<String, Path> classes) throws IOException {
        Map<Long, String> namesByChecksum = new HashMap<>();
        for (Map.Entry<String, Path> file : classes.entrySet()) {
            CRC32 checksum = new CRC32();
            checksum.update(Files.readAllBytes(file.getValue()));
            namesByChecksum.put(checksum.getValue(), file.getKey());
        }
        try (ZipFile zip = new ZipFile(archive)) {
            return zip.stream()
                    .filter(entry -> namesByChecksum.containsKey(entry.getCrc()))
                    .filter(entry -> entry.getName().endsWith(namesByChecksum.get(entry.getCrc())))
                    .map(ZipEntry::getName)
                    .findFirst();
        }
    }

    /**
     * Copies a jar, with the compiler's version of each optimized class in it. Says whether it wrote the copy, which it
     * does not if the jar has no such class, or is signed.
     */
    static boolean copyUnoptimized(File jar, Map<String, Path> optimized, Map<String, Path> originals, Path copy)
            throws IOException {
        Map<String, Path> replacements = new TreeMap<>();
        try (ZipFile zip = new ZipFile(jar)) {
            if (zip.stream().map(ZipEntry::getName).anyMatch(Archives::isSignature)) {
                return false;
            }
            for (Map.Entry<String, Path> original : originals.entrySet()) {
                if (holds(zip, original.getKey(), optimized.get(original.getKey()))) {
                    replacements.put(original.getKey(), original.getValue());
                }
            }
        }
        if (replacements.isEmpty()) {
            return false;
        }
        Folders.copy(jar.toPath(), copy);
        try (FileSystem entries = FileSystems.newFileSystem(copy, (ClassLoader) null)) {
            for (Map.Entry<String, Path> replacement : replacements.entrySet()) {
                Files.write(entries.getPath(replacement.getKey()), Files.readAllBytes(replacement.getValue()));
            }
        }
        return true;
    }

    private static boolean holds(ZipFile zip, String name, Path file) throws IOException {
        ZipEntry entry = zip.getEntry(name);
        if (entry == null) {
            return false;
        }
        try (InputStream stream = zip.getInputStream(entry)) {
            return Arrays.equals(stream.readAllBytes(), Files.readAllBytes(file));
        }
    }
}
