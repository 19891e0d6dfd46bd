package org.pegjava.gradle;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.Callable;
import org.gradle.api.Action;
import org.gradle.api.Task;
import org.gradle.api.tasks.ClasspathNormalizer;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskInputs;
import org.gradle.api.tasks.bundling.AbstractArchiveTask;

/**
 * The last action of a task that packages an application. It is no task of its own, so that whatever takes the archive,
 * such as a publication or a container image, gets the optimized one.
 */
final class OptimizeArchive implements Action<Task> {
    private final ApplicationOptions options;

    private OptimizeArchive(ApplicationOptions options) {
        this.options = options;
    }

    /** Also declares all that the action reads and writes, for the up-to-date check and the build cache. */
    static void addTo(AbstractArchiveTask archive, ApplicationOptions options) {
        TaskInputs inputs = archive.getInputs();
        inputs.property("pegjava.tune", options.getTune()).optional(true);
        inputs.property("pegjava.inline", options.getInline()).optional(true);
        inputs.property("pegjava.effort", options.getEffort()).optional(true);
        inputs.property("pegjava.enable", options.getEnable());
        inputs.property("pegjava.disable", options.getDisable());
        inputs.property("pegjava.includes", options.getIncludes());
        inputs.property("pegjava.excludes", options.getExcludes());
        inputs.property("pegjava.html", options.getHtml()).optional(true);
        inputs.property("pegjava.sarif", options.getSarif()).optional(true);
        inputs.property("pegjava.uncompressed", options.getUncompressed());
        inputs.property("pegjava.jdkRelease", Commands.jdkRelease(options));
        inputs.files(options.getAxioms())
                .withPropertyName("pegjava.axioms")
                .withPathSensitivity(PathSensitivity.RELATIVE);
        inputs.files(options.getProfiles())
                .withPropertyName("pegjava.profiles")
                .withPathSensitivity(PathSensitivity.NONE);
        inputs.files(options.getClasspath())
                .withPropertyName("pegjava.classpath")
                .withNormalizer(ClasspathNormalizer.class);
        inputs.files((Callable<Object>) () -> Commands.binaries(options))
                .withPropertyName("pegjava.binaries")
                .withPathSensitivity(PathSensitivity.NONE);
        archive.getOutputs().dir(options.getReportDirectory()).withPropertyName("pegjava.reports");
        archive.doLast("Optimize the application", new OptimizeArchive(options));
    }

    @Override
    public void execute(Task task) {
        File archive = ((AbstractArchiveTask) task).getArchiveFile().get().getAsFile();
        try {
            Commands.optimizeApplication(archive, options, options.getClasspath(), task);
        } catch (IOException cause) {
            throw new UncheckedIOException("pegjava: " + cause, cause);
        }
    }
}
