package org.pegjava.gradle;

import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.Optional;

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
}
