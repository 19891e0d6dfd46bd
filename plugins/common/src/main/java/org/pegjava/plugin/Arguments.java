package org.pegjava.plugin;

import java.io.File;
import java.util.ArrayList;
import java.util.List;

/** A call of the pegjava command. An option without a value is left out. */
public final class Arguments {
    private final List<String> list = new ArrayList<>();

    public Arguments(String command, File... inputs) {
        list.add(command);
        for (File input : inputs) {
            list.add(input.getAbsolutePath());
        }
    }

    public Arguments subcommand(String name) {
        list.add(name);
        return this;
    }

    public Arguments option(String name, Object value) {
        if (value != null) {
            list.add("--" + name + "=" + (value instanceof File ? ((File) value).getAbsolutePath() : value));
        }
        return this;
    }

    public Arguments each(String name, Iterable<?> values) {
        if (values != null) {
            values.forEach(value -> option(name, value));
        }
        return this;
    }

    public Arguments flag(String name, boolean isSet) {
        if (isSet) {
            list.add("--" + name);
        }
        return this;
    }

    /** Asks for a SARIF file. A build may name source folders that do not exist. */
    public Arguments hints(File file, Iterable<File> sourceFolders, File base) {
        for (File folder : sourceFolders) {
            option("sources", folder.isDirectory() ? folder : null);
        }
        return option("source-base", base).option("sarif", file);
    }

    public List<String> toList() {
        return List.copyOf(list);
    }
}
