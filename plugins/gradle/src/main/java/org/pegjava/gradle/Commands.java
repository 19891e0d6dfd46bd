package org.pegjava.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.gradle.api.Task;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Provider;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;
import org.pegjava.plugin.ClassPath;

/** Turns settings into calls of the command, for our tasks and for the action that other tasks get. */
final class Commands {
    private Commands() { }

    static Provider<Integer> jdkRelease(CommandInputs inputs) {
        return inputs.getJdk().map(jdk -> jdk.getMetadata().getLanguageVersion().asInt());
    }

    /** The file of the command, if there is one, in a form that {@code Project.files} takes. */
    static Object binaries(CommandInputs inputs) {
        if (inputs.getExecutable().isPresent()) {
            return inputs.getExecutable();
        }
        FileCollection artifact = inputs.getBinaryArtifact();
        return artifact.isEmpty() ? onPath(inputs).stream().collect(Collectors.toList()) : artifact;
    }

    static Binary findBinary(CommandInputs inputs, File workFolder) throws IOException {
        FileCollection artifact = inputs.getBinaryArtifact();
        return Binary.find(inputs.getExecutable().getAsFile().getOrNull(), "pegjava.executable",
                () -> artifact.getFiles().stream().findFirst(), "the project's repositories", onPath(inputs), workFolder.toPath());
    }

    /** Adds the options that every call has. */
    static Arguments withRules(Arguments arguments, CommandInputs inputs, List<File> classPath) {
        return arguments.each("class-path", classPath)
                .option("jdk", inputs.getJdk().get().getMetadata().getInstallationPath().getAsFile())
                .each("axioms", new TreeSet<>(inputs.getAxioms().getFiles()))
                .option("jobs", inputs.getJobs().getOrNull());
    }

    /** Adds the options of {@code optimize}, whose reports go to the folder {@code reports}. */
    static Arguments withOptions(Arguments arguments, OptimizerOptions options, File reports) {
        if (options.getSarif().getOrElse(false)) {
            arguments.hints(new File(reports, "report.sarif"), options.getSourceFolders(),
                    options.getSourceBase().getAsFile().getOrNull());
        }
        return arguments.each("profile", options.getProfiles())
                .option("tune", options.getTune().getOrNull())
                .option("inline", options.getInline().getOrNull())
                .option("effort", options.getEffort().getOrNull())
                .each("enable", options.getEnable().get())
                .each("disable", options.getDisable().get())
                .each("include", options.getIncludes().get())
                .each("exclude", options.getExcludes().get())
                .option("report", new File(reports, "report.json"))
                .option("html", options.getHtml().getOrElse(false) ? new File(reports, "report.html") : null);
    }

    /** Optimizes an archive or a folder in place. */
    static void optimizeApplication(File application, ApplicationOptions options, Iterable<File> classPath, Task task)
            throws IOException {
        Binary binary = findBinary(options, task.getTemporaryDir());
        Arguments arguments = new Arguments("optimize", application).option("output", application)
                .flag("app", true)
                .flag("uncompressed", options.getUncompressed().get());
        withRules(arguments, options, ClassPath.outside(application, classPath));
        File reports = options.getReportDirectory().get().getAsFile();
        withOptions(arguments, options, reports);
        // An earlier run may have written a page or hints.
        Files.deleteIfExists(new File(reports, "report.html").toPath());
        Files.deleteIfExists(new File(reports, "report.sarif").toPath());
        binary.run(arguments.toList(), task.getLogger()::lifecycle, task.getLogger()::warn);
    }

    private static Optional<File> onPath(CommandInputs inputs) {
        return Binary.onPath(inputs.getSearchPath().getOrNull());
    }
}
