package org.pegjava.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.DuplicatesStrategy;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.FileSystemOperations;
import org.gradle.api.file.FileType;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.CacheableTask;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.IgnoreEmptyDirectories;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.SkipWhenEmpty;
import org.gradle.api.tasks.TaskAction;
import org.gradle.jvm.toolchain.JavaLauncher;
import org.gradle.work.ChangeType;
import org.gradle.work.FileChange;
import org.gradle.work.InputChanges;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;
import org.pegjava.plugin.ClassPath;

/** Optimizes the output of all compilers of a source set, as one input. */
@CacheableTask
public abstract class OptimizeClasses extends DefaultTask implements OptimizerOptions {
    @InputFiles
    @SkipWhenEmpty
    @IgnoreEmptyDirectories
    @PathSensitive(PathSensitivity.RELATIVE)
    public abstract ConfigurableFileCollection getClasses();

    @Classpath
    public abstract ConfigurableFileCollection getClasspath();

    @Internal("getJdkRelease is what the output depends on")
    public abstract Property<JavaLauncher> getJdk();

    @Input
    public int getJdkRelease() {
        return getJdk().get().getMetadata().getLanguageVersion().asInt();
    }

    /** The platform's artifact, if it could be resolved. */
    @Internal("getBinaries has its content")
    public abstract ConfigurableFileCollection getBinaryArtifact();

    @Internal("getBinaries has the content of what is found there")
    public abstract Property<String> getSearchPath();

    @InputFiles
    @PathSensitive(PathSensitivity.NONE)
    public Object getBinaries() {
        if (getExecutable().isPresent()) {
            return getExecutable();
        }
        return getBinaryArtifact().isEmpty() ? onPath().stream().collect(Collectors.toList()) : getBinaryArtifact();
    }

    @OutputDirectory
    public abstract DirectoryProperty getDestinationDirectory();

    @OutputDirectory
    public abstract DirectoryProperty getReportDirectory();

    @Inject
    protected abstract FileSystemOperations getFiles();

    @TaskAction
    public void optimize(InputChanges changes) throws IOException {
        FileCollection artifact = getBinaryArtifact();
        Binary binary = Binary.find(getExecutable().getAsFile().getOrNull(), "pegjava.executable",
                () -> artifact.getFiles().stream().findFirst(), onPath(), getTemporaryDir().toPath());
        File input = new File(getTemporaryDir(), "classes");
        getFiles().sync(copy -> {
            copy.from(getClasses()).into(input);
            copy.setIncludeEmptyDirs(false);
            copy.setDuplicatesStrategy(DuplicatesStrategy.EXCLUDE);
        });
        File output = getDestinationDirectory().get().getAsFile();
        File reports = getReportDirectory().get().getAsFile();
        deleteStaleOutput(changes, output);
        Arguments arguments = new Arguments("optimize", input).option("output", output)
                .each("class-path", ClassPath.readable(getClasspath()))
                .option("jdk", getJdk().get().getMetadata().getInstallationPath().getAsFile())
                .each("axioms", new TreeSet<>(getAxioms().getFiles()))
                .option("tune", getTune().getOrNull()).option("inline", getInline().getOrNull())
                .option("effort", getEffort().getOrNull()).option("jobs", getJobs().getOrNull())
                .each("enable", getEnable().get()).each("disable", getDisable().get())
                .each("include", getIncludes().get()).each("exclude", getExcludes().get())
                .option("report", new File(reports, "report.json"))
                .option("html", getHtml().getOrElse(false) ? new File(reports, "report.html") : null);
        binary.run(arguments.toList(), getLogger()::lifecycle, getLogger()::warn);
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

    private Optional<File> onPath() {
        return Binary.onPath(getSearchPath().getOrNull());
    }
}
