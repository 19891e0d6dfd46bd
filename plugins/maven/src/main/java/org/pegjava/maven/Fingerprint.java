package org.pegjava.maven;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.Map;

/** A hash of what a run depends on. */
final class Fingerprint {
    private final MessageDigest digest;

    Fingerprint() {
        try {
            digest = MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException cause) {
            throw new IllegalStateException("every JDK has SHA-256", cause);
        }
    }

    Fingerprint text(String text) {
        digest.update((text.length() + " " + text).getBytes(UTF_8));
        return this;
    }

    /** Adds files by name and content. Times do not count, since Maven copies resources again in every build. */
    Fingerprint content(Map<String, Path> files) throws IOException {
        for (Map.Entry<String, Path> file : files.entrySet()) {
            text(file.getKey()).content(file.getValue());
        }
        return this;
    }

    Fingerprint content(Path file) throws IOException {
        text(Long.toString(Files.size(file)));
        try (OutputStream hashing = new DigestOutputStream(OutputStream.nullOutputStream(), digest)) {
            Files.copy(file, hashing);
        }
        return this;
    }

    /** Adds the length and time of a file that is large and seldom changes, or the content of a folder. */
    Fingerprint stamp(File file) throws IOException {
        return file.isDirectory() ? content(Folders.files(file.toPath())) : text(stampOf(file));
    }

    /** Changes whenever the file is written. */
    static String stampOf(File file) {
        return file + " " + file.length() + " " + file.lastModified();
    }

    /** Ends the hash. */
    @Override
    public String toString() {
        return Base64.getEncoder().encodeToString(digest.digest());
    }
}
