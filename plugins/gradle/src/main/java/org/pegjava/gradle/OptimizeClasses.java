package org.pegjava.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.inject.Inject;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.DuplicatesStrategy;
import org.gradle.api.file.FileSystemOperations;
import org.gradle.api.file.FileType;
import org.gradle.api.tasks.CacheableTask;
import org.gradle.api.tasks.IgnoreEmptyDirectories;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.SkipWhenEmpty;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.ChangeType;
import org.gradle.work.FileChange;
import org.gradle.work.InputChanges;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;

/** Optimizes the output of all compilers of a source set, as one input. */
@CacheableTask
public abstract class OptimizeClasses extends PegjavaTask implements OptimizerOptions {
    @InputFiles
    @SkipWhenEmpty
    @IgnoreEmptyDirectories
    @PathSensitive(PathSensitivity.RELATIVE)
    public abstract ConfigurableFileCollection getClasses();

    @OutputDirectory
    public abstract DirectoryProperty getDestinationDirectory();

    @OutputDirectory
    public abstract DirectoryProperty getReportDirectory();

    @Inject
    protected abstract FileSystemOperations getFiles();

    @TaskAction
    public void optimize(InputChanges changes) throws IOException {
        Binary binary = findBinary();
        File input = new File(getTemporaryDir(), "classes");
        getFiles().sync(copy -> {
            copy.from(getClasses()).into(input);
            copy.setIncludeEmptyDirs(false);
            copy.setDuplicatesStrategy(DuplicatesStrategy.EXCLUDE);
        });
        File output = getDestinationDirectory().get().getAsFile();
        File reports = getReportDirectory().get().getAsFile();
        deleteStaleOutput(changes, output);
        Arguments arguments = withRules(new Arguments("optimize", input).option("output", output));
        binary.run(Commands.withOptions(arguments, this, reports).toList(), getLogger()::lifecycle, getLogger()::warn);
    }

    /**
     * The output folders may hold other tasks' files too. Before a run that is not incremental, Gradle itself deletes
     * what this task wrote.
     */
    private void deleteStaleOutput(InputChanges changes, File output) throws IOException {
        for (FileChange change : changes.getFileChanges(getClasses())) {
            if (change.getChangeType() == ChangeType.REMOVED && change.getFileType() == FileType.FILE) {
                Path stale = output.toPath().resolve(change.getNormalizedPath());
                Files.deleteIfExists(stale);
                // An empty folder would be packaged. One that is not empty cannot be deleted.
                File folder = stale.toFile().getParentFile();
                while (!folder.equals(output) && folder.delete()) {
                    folder = folder.getParentFile();
                }
            }
        }
    }
}
