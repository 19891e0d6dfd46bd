package org.pegjava.gradle;

import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;

/** The options of {@code pegjava optimize}, which the extension and the task both have. */
public interface OptimizerOptions {
    /** {@code jit}, {@code interpreter} or {@code size}. */
    @Input
    @Optional
    Property<String> getTune();

    /** {@code none}, {@code nest}, {@code leaf} or {@code all}. By default {@code nest}. */
    @Input
    @Optional
    Property<String> getInline();

    /** {@code quick}, {@code normal} or {@code max}. */
    @Input
    @Optional
    Property<String> getEffort();

    /** Rules and groups to switch on. */
    @Input
    ListProperty<String> getEnable();

    /** Rules and groups to switch off. */
    @Input
    ListProperty<String> getDisable();

    /** Globs for the only classes or methods to optimize. */
    @Input
    ListProperty<String> getIncludes();

    /** Globs for classes or methods to leave alone. */
    @Input
    ListProperty<String> getExcludes();

    /** Rule files. At first, those in {@code src/main/pegjava}. */
    @InputFiles
    @PathSensitive(PathSensitivity.RELATIVE)
    ConfigurableFileCollection getAxioms();

    /** Also writes the report as a page. */
    @Input
    @Optional
    Property<Boolean> getHtml();

    /** The number of threads, on which the output does not depend. */
    @Internal
    Property<Integer> getJobs();

    /** The pegjava command. By default the platform's artifact, and then the one on the PATH. */
    @Internal("getBinaries has its content")
    RegularFileProperty getExecutable();
}
