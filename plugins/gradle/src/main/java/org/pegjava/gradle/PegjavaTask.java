package org.pegjava.gradle;

import java.io.IOException;
import org.gradle.api.DefaultTask;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.work.DisableCachingByDefault;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;
import org.pegjava.plugin.ClassPath;

/** What the tasks share: the command, the class path, the JDK and the rule files. */
@DisableCachingByDefault(because = "each task says whether it is cacheable")
public abstract class PegjavaTask extends DefaultTask implements CommandInputs {
    @Input
    public int getJdkRelease() {
        return Commands.jdkRelease(this).get();
    }

    @InputFiles
    @PathSensitive(PathSensitivity.NONE)
    public Object getBinaries() {
        return Commands.binaries(this);
    }

    final Binary findBinary() throws IOException {
        return Commands.findBinary(this, getTemporaryDir());
    }

    /** Adds the options that every task has. */
    final Arguments withRules(Arguments arguments) {
        return Commands.withRules(arguments, this, ClassPath.readable(getClasspath()));
    }
}
