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
