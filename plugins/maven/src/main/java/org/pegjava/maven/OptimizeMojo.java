package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.plugins.annotations.ResolutionScope;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;

/** Optimizes the compiler's output into {@code target/pegjava/classes}, and has that packaged. */
@Mojo(name = "optimize", defaultPhase = LifecyclePhase.PROCESS_TEST_CLASSES, threadSafe = true,
        requiresDependencyResolution = ResolutionScope.COMPILE)
public final class OptimizeMojo extends PegjavaMojo {
    /** {@code jit}, {@code interpreter} or {@code size}. */
    @Parameter(property = "pegjava.tune")
    private String tune;

    /** {@code none}, {@code leaf} or {@code all}. */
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
        File compiled = new File(project.getBuild().getOutputDirectory());
        if (skip || !compiled.isDirectory()) {
            getLog().info(skip ? "Skipped." : "There are no classes.");
            if (optimizedClasses().exists()) {
                discardPackages();
                Folders.delete(optimizedClasses().toPath());
            }
            return;
        }
        Binary binary = binary();
        List<File> classPath = classPath();
        File jdk = jdk();
        Path fresh = workFolder().resolve("classes.new");
        Arguments arguments = withEnvironment(new Arguments("optimize", compiled), classPath, "report")
                .option("output", fresh).option("tune", tune).option("inline", inline)
                .each("enable", enable).each("disable", disable).each("include", includes).each("exclude", excludes);
        Fingerprint environment = new Fingerprint().text(arguments.toList().toString()).stamp(binary.file().toFile())
                .stamp(new File(jdk, "release"));
        for (File file : classPath) {
            environment.stamp(file);
        }
        for (File file : ruleFiles()) {
            environment.content(file);
        }
        Job job = new Job(binary, arguments, environment.toString(), compiled, fresh);
        if (!job.refresh()) {
            getLog().info("The optimized classes are up to date.");
        }
        Redirection.install(session, project, optimizedClasses(), testOptimized, job::refresh);
    }

    /** Packaging plugins go by file times, which do not show a deleted class or a change of folder. */
    private void discardPackages() throws IOException {
        Path target = Path.of(project.getBuild().getDirectory());
        String name = project.getBuild().getFinalName();
        for (String stale : List.of(name + ".jar", name + ".war", name + "/WEB-INF/classes")) {
            Folders.delete(target.resolve(stale));
        }
        project.getProperties().setProperty("maven.jar.forceCreation", "true");
        project.getProperties().setProperty("jar.forceCreation", "true");
    }

    private final class Job {
        private final Binary binary;
        private final Arguments arguments;
        private final String environment;
        private final File compiled;
        private final Path fresh;

        Job(Binary binary, Arguments arguments, String environment, File compiled, Path fresh) {
            this.binary = binary;
            this.arguments = arguments;
            this.environment = environment;
            this.compiled = compiled;
            this.fresh = fresh;
        }

        /** Says whether there was anything to do. */
        boolean refresh() throws IOException {
            Path stamp = workFolder().resolve("fingerprint");
            String input = new Fingerprint().text(environment).content(compiled).toString();
            String before = Fingerprint.of(optimizedClasses());
            if (Files.exists(stamp) && Files.readString(stamp).equals(input + before)) {
                return false;
            }
            Files.deleteIfExists(stamp);
            Folders.delete(fresh);
            binary.run(arguments.toList(), getLog()::info, getLog()::warn);
            String after = Fingerprint.of(fresh.toFile());
            if (!after.equals(before)) {
                discardPackages();
                Folders.delete(optimizedClasses().toPath());
                Files.move(fresh, optimizedClasses().toPath());
            }
            Folders.delete(fresh);
            Files.writeString(stamp, input + after);
            return true;
        }
    }
}
