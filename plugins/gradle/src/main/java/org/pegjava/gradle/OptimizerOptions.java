package org.pegjava.gradle;

import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;

/** The options of {@code pegjava optimize}, which the extension and the task both have. */
public interface OptimizerOptions extends CommandOptions {
    /** {@code jit}, {@code interpreter} or {@code size}. */
    @Input
    @Optional
    Property<String> getTune();

    /** {@code none}, {@code nest}, {@code leaf} or {@code all}. By default {@code nest}, or {@code leaf} in an application. */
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

    /** Also writes the report as a page. */
    @Input
    @Optional
    Property<Boolean> getHtml();

    /** Also writes the findings as hints on source lines. */
    @Input
    @Optional
    Property<Boolean> getSarif();

    /** The folders that hold the hints' source files. By default, those of the main source set. */
    @Internal
    ConfigurableFileCollection getSourceFolders();

    /** What the paths of those files are relative to. By default, the root project's folder. */
    @Internal
    DirectoryProperty getSourceBase();

    /** Flight Recorder files: hot methods get more effort, and cold ones are left alone. */
    @InputFiles
    @PathSensitive(PathSensitivity.NONE)
    ConfigurableFileCollection getProfiles();
}
