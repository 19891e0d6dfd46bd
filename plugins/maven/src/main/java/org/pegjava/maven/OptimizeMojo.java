package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.inject.Inject;
import org.apache.maven.lifecycle.LifecycleExecutor;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;
import org.pegjava.plugin.ClassPath;
import org.pegjava.plugin.PegjavaException;

/**
 * Optimizes the compiler's output into {@code target/pegjava/classes}, and has that packaged. With {@code app}, it has
 * the application optimized instead, when a later goal has made it.
 *
 * <p>Its phase is the last that every builder of Maven 4 runs before both the tests and the packaging.
 */
@Mojo(name = "optimize", defaultPhase = LifecyclePhase.PROCESS_CLASSES, threadSafe = true)
public final class OptimizeMojo extends PegjavaMojo {
    /** {@code jit}, {@code interpreter} or {@code size}. */
    @Parameter(property = "pegjava.tune")
    private String tune;

    /** {@code none}, {@code nest}, {@code leaf} or {@code all}. By default {@code nest}, or {@code leaf} in an application. */
    @Parameter(property = "pegjava.inline")
    private String inline;

    /** Rules and groups to switch on. */
    @Parameter(property = "pegjava.enable")
    private List<String> enable;

    /** Rules and groups to switch off. */
    @Parameter(property = "pegjava.disable")
    private List<String> disable;

    /** Globs for the only classes or methods to optimize. */
    @Parameter(property = "pegjava.includes")
    private List<String> includes;

    /** Globs for classes or methods to leave alone. */
    @Parameter(property = "pegjava.excludes")
    private List<String> excludes;

    /** Also writes the findings as hints on source lines. */
    @Parameter(property = "pegjava.sarif")
    private boolean sarif;

    /** Flight Recorder files: hot methods get more effort, and cold ones are left alone. */
    @Parameter(property = "pegjava.profiles")
    private List<File> profiles = List.of();

    /** Runs the tests on the optimized classes, not on the compiler's. */
    @Parameter(property = "pegjava.testOptimized")
    private boolean testOptimized;

    /** Stores the classes of an application without compression. */
    @Parameter(property = "pegjava.uncompressed")
    private boolean uncompressed;

    @Inject
    private LifecycleExecutor lifecycle;

    @Override
    void run() throws IOException {
        if (skip) {
            getLog().info("Skipped.");
            // If an earlier build has packaged that folder, it gets the compiler's classes, so that the packages are made anew.
            if (!optimizedClasses().exists() && Application.all(workFolder()).isEmpty()) {
                return;
            }
        } else if (uncompressed && !app) {
            getLog().warn("uncompressed has no effect without app.");
        }
        // A parent POM only hands its settings on.
        boolean wantsApplication = app && !skip && !project.getPackaging().equals("pom");
        List<MojoExecution> goals = wantsApplication ? plannedApplicationGoals() : List.of();
        boolean isApplication = wantsApplication && checkMakesApplication(goals);
        Applications applications = new Applications(workFolder(), goals, wantsApplication ? this::prepareApplication : null, getLog());

        boolean isTested = testOptimized && !skip;
        // An application is optimized once, unless it must hold the classes that were tested.
        boolean optimizesClasses = !skip && (!isApplication || isTested);
        Optimizer optimizer = optimizesClasses ? new Optimizer(workFolder(), this::prepareClasses, getLog()) : null;
        OptimizedProject classes =
                new OptimizedProject(project, optimizedClasses().toPath(), optimizer, applications, isTested, getLog());
        classes.refresh();
        Redirection.of(session).add(project, classes);
    }

    /** Lists the goals of this build that make an application. We hear only of those that run after ours. */
    private List<MojoExecution> plannedApplicationGoals() {
        List<MojoExecution> goals = new ArrayList<>();
        boolean hasStarted = false;
        for (MojoExecution goal : plannedGoals()) {
            hasStarted |= isThisGoal(goal);
            if (!ApplicationGoals.includes(goal)) {
                continue;
            }
            if (!hasStarted) {
                throw new PegjavaException("app is set, but " + ApplicationGoals.describe(goal)
                        + " runs before pegjava:optimize. Leave pegjava:optimize in its default phase, process-classes."
                        + " It then optimizes the application as soon as that is made.");
            }
            goals.add(goal);
        }
        return goals;
    }

    private List<MojoExecution> plannedGoals() {
        List<String> tasks = session.getGoals();
        if (tasks.isEmpty()) {
            tasks = List.of(session.getTopLevelProject().getDefaultGoal().trim().split("\\s+"));
        }
        try {
            return lifecycle.calculateExecutionPlan(session, false, tasks.toArray(new String[0])).getMojoExecutions();
        } catch (Exception cause) {
            // The method declares ten kinds, and Maven has already planned the same goals.
            throw new PegjavaException("Cannot list the goals of this build: " + cause.getMessage());
        }
    }

    private boolean isThisGoal(MojoExecution goal) {
        return goal.getArtifactId().equals(execution.getArtifactId()) && goal.getGoal().equals(execution.getGoal());
    }

    /** Says whether the project makes an application, and tells the user if this build does not. */
    private boolean checkMakesApplication(List<MojoExecution> goals) {
        if (!goals.isEmpty()) {
            return true;
        }
        if (ApplicationGoals.areBoundIn(project)) {
            getLog().info("The application is optimized only in a build that packages it, such as mvn package.");
            return true;
        }
        getLog().warn("app is set, but this project does not run " + ApplicationGoals.NAMES + ". It is optimized as a library.");
        return false;
    }

    private Optimizer.Call prepareClasses(Arguments inputAndOutput) throws IOException {
        return prepare(inputAndOutput, classPath(), workFolder());
    }

    private Optimizer.Call prepareApplication(Application application) throws IOException {
        Arguments arguments = new Arguments("optimize", application.before()).option("output", application.after())
                .flag("app", true)
                .flag("uncompressed", uncompressed);
        return prepare(arguments, ClassPath.outside(application.before(), classPath()), application.folder());
    }

    private Optimizer.Call prepare(Arguments inputAndOutput, List<File> classPath, Path reports) throws IOException {
        Binary binary = binary();
        Arguments arguments = withEnvironment(inputAndOutput, classPath, reports.resolve("report"))
                .option("tune", tune).option("inline", inline)
                .each("enable", enable).each("disable", disable).each("include", includes).each("exclude", excludes)
                .each("profile", profiles);
        if (sarif) {
            File base = session.getRequest().getMultiModuleProjectDirectory();
            arguments.hints(reports.resolve("report.sarif").toFile(), sourceFolders(), base);
        }
        Fingerprint environment = new Fingerprint().text(arguments.toList().toString()).stamp(binary.file().toFile())
                .stamp(new File(jdk(), "release"));
        for (File file : classPath) {
            environment.stamp(file);
        }
        for (File file : profiles) {
            environment.stamp(file);
        }
        for (File file : ruleFiles()) {
            // The command reports one that is missing.
            if (file.isFile()) {
                environment.content(file.toPath());
            }
        }
        return new Optimizer.Call(binary, arguments, environment);
    }

    /** Maven does not know the folders that only the Kotlin or Scala plugin is told of, so all of src/main counts. */
    private List<File> sourceFolders() {
        List<File> folders = new ArrayList<>();
        project.getCompileSourceRoots().forEach(root -> folders.add(new File(root)));
        folders.add(new File(project.getBasedir(), "src/main"));
        return folders;
    }
}
