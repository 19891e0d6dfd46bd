package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.util.List;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;

/**
 * Optimizes the compiler's output into {@code target/pegjava/classes}, and has that packaged.
 *
 * <p>Its phase is the last that every builder of Maven 4 runs before both the tests and the packaging.
 */
@Mojo(name = "optimize", defaultPhase = LifecyclePhase.PROCESS_CLASSES, threadSafe = true)
public final class OptimizeMojo extends PegjavaMojo {
    /** {@code jit}, {@code interpreter} or {@code size}. */
    @Parameter(property = "pegjava.tune")
    private String tune;

    /** {@code none}, {@code nest}, {@code leaf} or {@code all}. By default {@code nest}. */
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

    /** Runs the tests on the optimized classes, not on the compiler's. */
    @Parameter(property = "pegjava.testOptimized")
    private boolean testOptimized;

    @Override
    void run() throws IOException {
        if (skip) {
            getLog().info("Skipped.");
            // If an earlier build has packaged that folder, it gets the compiler's classes, so that the packages are made anew.
            if (!optimizedClasses().exists()) {
                return;
            }
        }
        Optimizer optimizer = skip ? null : new Optimizer(workFolder(), this::prepare, getLog());
        OptimizedProject classes =
                new OptimizedProject(project, optimizedClasses().toPath(), optimizer, testOptimized && !skip, getLog());
        classes.refresh();
        Redirection.of(session).add(project, classes);
    }

    private Optimizer.Call prepare(Arguments inputAndOutput) throws IOException {
        Binary binary = binary();
        List<File> classPath = classPath();
        Arguments arguments = withEnvironment(inputAndOutput, classPath, "report")
                .option("tune", tune).option("inline", inline)
                .each("enable", enable).each("disable", disable).each("include", includes).each("exclude", excludes);
        Fingerprint environment = new Fingerprint().text(arguments.toList().toString()).stamp(binary.file().toFile())
                .stamp(new File(jdk(), "release"));
        for (File file : classPath) {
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
}
