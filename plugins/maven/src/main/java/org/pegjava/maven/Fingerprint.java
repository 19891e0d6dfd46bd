package org.pegjava.maven;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;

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

    static String of(File folder) throws IOException {
        return new Fingerprint().content(folder).toString();
    }

    Fingerprint text(String text) {
        digest.update((text.length() + " " + text).getBytes(UTF_8));
        return this;
    }

    /** Of a file, or of all in a folder. Times do not count, since Maven copies resources again in every build. */
    Fingerprint content(File root) throws IOException {
        for (Path path : Folders.list(root.toPath())) {
            byte[] bytes = Files.isDirectory(path) ? new byte[0] : Files.readAllBytes(path);
            text(root.toPath().relativize(path) + " " + bytes.length).digest.update(bytes);
        }
        return this;
    }

    /** For a file that is large and seldom changes, its length and time. */
    Fingerprint stamp(File file) throws IOException {
        return file.isDirectory() ? content(file) : text(file.length() + " " + file.lastModified());
    }

    /** Ends the hash. */
    @Override
    public String toString() {
        return Base64.getEncoder().encodeToString(digest.digest());
    }
}
