package org.pegjava.gradle;

import org.gradle.api.provider.Property;

/** The block {@code pegjava} of a build script. */
public interface PegjavaExtension extends OptimizerOptions {
    /** Leaves the build as it would be without the plugin. */
    Property<Boolean> getSkip();

    /** Runs the tests on the optimized classes, not on the compiler's. */
    Property<Boolean> getTestOptimized();

    /** Optimizes the project's applications as a whole, with their dependencies. */
    Property<Boolean> getApp();

    /** Stores the classes of an application without compression. */
    Property<Boolean> getUncompressed();
}
