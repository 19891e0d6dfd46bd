package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.ClassPath;

/** Proves or tests the project's rule files against its classes, and fails the build if one is refuted. */
@Mojo(name = "check-axioms", defaultPhase = LifecyclePhase.TEST, threadSafe = true)
public final class CheckAxiomsMojo extends PegjavaMojo {
    @Override
    void run() throws IOException, MojoFailureException {
        if (skip) {
            getLog().info("Skipped.");
            return;
        }
        // Without a file, the command would check the built-in rules.
        if (ruleFiles().isEmpty()) {
            getLog().info("There are no rule files.");
            return;
        }
        List<File> classPath = new ArrayList<>(ClassPath.readable(List.of(new File(project.getBuild().getOutputDirectory()))));
        classPath.addAll(classPath());
        Path report = workFolder().resolve("axioms.json");
        Arguments arguments = withRules(new Arguments("axioms").subcommand("check"), classPath).option("report", report);
        if (binary().run(arguments.toList(), getLog()::info, getLog()::warn) != 0) {
            throw new MojoFailureException("A rule or fact is refuted. See " + report + ".");
        }
    }
}
