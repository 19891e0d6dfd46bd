package org.pegjava.gradle;

import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Input;

/** What {@code pegjava optimize --app} needs beside the application. */
public interface ApplicationOptions extends CommandInputs, OptimizerOptions {
    /** Stores the classes without compression. */
    @Input
    Property<Boolean> getUncompressed();

    /** It has no annotation here, since Gradle lets only the task that writes to it claim it. */
    DirectoryProperty getReportDirectory();
}
