package org.pegjava.plugin;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.ZipFile;

/** Build tools also put POMs, native libraries and absent folders on a class path. */
public final class ClassPath {
    private ClassPath() { }

    /** Keeps the folders and the archives. */
    public static List<File> readable(Iterable<File> entries) {
        List<File> kept = new ArrayList<>();
        for (File entry : entries) {
            if (entry.isDirectory() || isArchive(entry)) {
                kept.add(entry);
            }
        }
        return kept;
    }

    /**
     * Keeps the entries that the application does not hold, such as a server's API. The command would assume nothing
     * of a class that it finds in both.
     */
    public static List<File> outside(File application, Iterable<File> entries) throws IOException {
        Contents held = new Contents(application);
        List<File> kept = new ArrayList<>();
        for (File entry : readable(entries)) {
            if (!held.overlaps(new Contents(entry))) {
                kept.add(entry);
            }
        }
        return kept;
    }

    /** The content decides, since a jar may have any name. */
    public static boolean isArchive(File file) {
        try {
            new ZipFile(file).close();
            return true;
        } catch (IOException isNone) {
            return false;
        }
    }
}
