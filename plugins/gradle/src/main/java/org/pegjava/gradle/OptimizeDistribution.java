package org.pegjava.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.FileSystemOperations;
import org.gradle.api.tasks.CacheableTask;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;

/** Optimizes copies of the jars in a distribution's folder {@code lib}, as one application. */
@CacheableTask
public abstract class OptimizeDistribution extends PegjavaTask implements ApplicationOptions {
    /** What the distribution has in {@code lib}. */
    @InputFiles
    @PathSensitive(PathSensitivity.NAME_ONLY)
    public abstract ConfigurableFileCollection getLibraries();

    /** A folder that no other task writes to. */
    @OutputDirectory
    public abstract DirectoryProperty getDestinationDirectory();

    @Override
    @OutputDirectory
    public abstract DirectoryProperty getReportDirectory();

    @Inject
    protected abstract FileSystemOperations getFiles();

    @TaskAction
    public void optimize() throws IOException {
        List<File> classPath = new ArrayList<>(getClasspath().getFiles());
        File output = getDestinationDirectory().get().getAsFile();
        getFiles().delete(files -> files.delete((Object[]) output.listFiles()));
        for (List<File> namesakes : jarsByName().values()) {
            File jar = namesakes.get(0);
            if (namesakes.size() == 1) {
                Files.copy(jar.toPath(), output.toPath().resolve(jar.getName()));
            } else {
                // The distribution's own strategy for duplicates decides between them.
                getLogger().warn("pegjava: warning: several jars are named {}, and are not optimized", jar.getName());
                classPath.addAll(namesakes);
            }
        }
        Commands.optimizeApplication(output, this, classPath, this);
    }

    private Map<String, List<File>> jarsByName() {
        return getLibraries().getFiles().stream()
                .filter(file -> file.isFile() && file.getName().endsWith(".jar"))
                .collect(Collectors.groupingBy(File::getName, TreeMap::new, Collectors.toList()));
    }
}
