package org.pegjava.gradle;

import java.io.File;
import java.io.IOException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputFile;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.SkipWhenEmpty;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.VerificationException;
import org.gradle.work.DisableCachingByDefault;
import org.pegjava.plugin.Arguments;

/** Proves or tests the rule files against the main classes, and fails if one is refuted. */
@DisableCachingByDefault(because = "how often a slow member is tested depends on the machine")
public abstract class CheckAxioms extends PegjavaTask {
    /** Without a file, the command would check the built-in rules. */
    @Override
    @InputFiles
    @SkipWhenEmpty
    @PathSensitive(PathSensitivity.RELATIVE)
    public abstract ConfigurableFileCollection getAxioms();

    @OutputFile
    public abstract RegularFileProperty getReport();

    @TaskAction
    public void check() throws IOException {
        File report = getReport().get().getAsFile();
        Arguments arguments = withRules(new Arguments("axioms").subcommand("check")).option("report", report);
        if (findBinary().run(arguments.toList(), getLogger()::lifecycle, getLogger()::warn) != 0) {
            throw new VerificationException("A rule or fact is refuted. See " + report + ".");
        }
    }
}
