package org.pegjava.gradle;

import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.Internal;
import org.gradle.jvm.toolchain.JavaLauncher;

/** What every call of the command needs from the project. */
public interface CommandInputs extends CommandOptions {
    @Classpath
    ConfigurableFileCollection getClasspath();

    @Internal("getJdkRelease is what the output depends on")
    Property<JavaLauncher> getJdk();

    /** The platform's artifact, if it could be resolved. */
    @Internal("getBinaries has its content")
    ConfigurableFileCollection getBinaryArtifact();

    @Internal("getBinaries has the content of what is found there")
    Property<String> getSearchPath();
}
