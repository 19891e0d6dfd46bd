package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.ClassPath;

/** Proves that two jars or folders behave alike, and fails the build if it cannot. */
@Mojo(name = "validate", defaultPhase = LifecyclePhase.VERIFY, threadSafe = true)
public final class ValidateMojo extends PegjavaMojo {
    /** A jar or a folder of classes. By default the compiler's output. */
    @Parameter(property = "pegjava.before")
    private File before;

    /** The same, as another tool left it. By default the output of the goal {@code optimize}. */
    @Parameter(property = "pegjava.after")
    private File after;

    /** Where to write {@code after} with whatever is not proved put back. */
    @Parameter(property = "pegjava.output")
    private File output;

    /** {@code different} or {@code unknown}. By default anything fails that is not proved. */
    @Parameter(property = "pegjava.failOn")
    private String failOn;

    /** An earlier report, whose findings are accepted. */
    @Parameter(property = "pegjava.baseline")
    private File baseline;

    /** Prints the steps of each proof. */
    @Parameter(property = "pegjava.proof")
    private boolean proof;

    @Override
    void run() throws IOException, MojoFailureException {
        if (skip) {
            getLog().info("Skipped.");
            return;
        }
        Optional<OptimizedProject> optimized = Redirection.of(session).find(project);
        if (after == null && optimized.isEmpty() && execution.getLifecyclePhase() != null && Goals.mayOverlap(session)) {
            getLog().warn("Nothing is validated, since the concurrent builder has not run pegjava:optimize yet."
                    + " Call mvn package verify.");
            return;
        }
        if (before == null && after == null) {
            validateApplications();
        }
        File compiled = new File(project.getBuild().getOutputDirectory());
        if (before == null && classesIn(compiled).isEmpty()) {
            getLog().info("There are no classes.");
            return;
        }
        if (after == null && optimized.isPresent()) {
            // A goal since the packaging may have written to the compiler's folder.
            optimized.get().refresh();
        }
        if (after == null && !optimizedClasses().exists()) {
            throw new MojoFailureException("There is nothing to validate. Set -Dpegjava.after, or run pegjava:optimize first.");
        }
        // The command refuses inputs without code, such as a project of interfaces.
        if (before == null && after == null && output == null && haveSameClasses(compiled, optimizedClasses())) {
            getLog().info("No class of the output folder was changed.");
            return;
        }
        Arguments sides = new Arguments("validate", before == null ? compiled : before, after == null ? optimizedClasses() : after);
        boolean areApplications = app && before != null && after != null;
        List<File> classPath = areApplications ? ClassPath.outside(before, classPath()) : classPath();
        validate(sides.flag("app", areApplications).option("output", output), classPath, workFolder());
    }

    /** Compares each application with the form that it had before the goal {@code optimize}. */
    private void validateApplications() throws IOException, MojoFailureException {
        for (Application application : Application.all(workFolder())) {
            getLog().info("Validating " + application.after().getName() + " as an application.");
            Arguments sides = new Arguments("validate", application.before(), application.after()).flag("app", true);
            validate(sides, ClassPath.outside(application.before(), classPath()), application.folder());
        }
    }

    private void validate(Arguments sides, List<File> classPath, Path reports) throws IOException, MojoFailureException {
        Path report = reports.resolve("validation");
        Arguments arguments = withEnvironment(sides, classPath, report)
                .option("fail-on", failOn).option("baseline", baseline).flag("proof", proof);
        if (binary().run(arguments.toList(), getLog()::info, getLog()::warn) != 0) {
            throw new MojoFailureException("Not everything is proved. See " + report + ".json, which -Dpegjava.baseline accepts.");
        }
    }

    private static boolean haveSameClasses(File left, File right) throws IOException {
        return new Fingerprint().content(classesIn(left)).toString().equals(new Fingerprint().content(classesIn(right)).toString());
    }

    private static Map<String, Path> classesIn(File folder) throws IOException {
        Map<String, Path> files = Folders.files(folder.toPath());
        files.keySet().removeIf(name -> !name.endsWith(".class"));
        return files;
    }
}
