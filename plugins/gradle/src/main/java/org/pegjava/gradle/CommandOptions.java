package org.pegjava.gradle;

import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;

/** The options that the extension and every task have. */
public interface CommandOptions {
    /** Rule files. At first, those in {@code src/main/pegjava}. */
    @InputFiles
    @PathSensitive(PathSensitivity.RELATIVE)
    ConfigurableFileCollection getAxioms();

    /** The number of threads, on which the output does not depend. */
    @Internal
    Property<Integer> getJobs();

    /** The pegjava command. By default the platform's artifact, and then the one on the PATH. */
    @Internal("getBinaries has its content")
    RegularFileProperty getExecutable();
}
