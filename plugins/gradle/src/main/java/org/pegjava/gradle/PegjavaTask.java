package org.pegjava.gradle;

import java.io.File;
import java.io.IOException;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.gradle.api.DefaultTask;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Classpath;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.jvm.toolchain.JavaLauncher;
import org.gradle.work.DisableCachingByDefault;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;
import org.pegjava.plugin.ClassPath;

/** What the tasks share: the command, the class path, the JDK and the rule files. */
@DisableCachingByDefault(because = "each task says whether it is cacheable")
public abstract class PegjavaTask extends DefaultTask implements CommandOptions {
    @Classpath
    public abstract ConfigurableFileCollection getClasspath();

    @Internal("getJdkRelease is what the output depends on")
    public abstract Property<JavaLauncher> getJdk();

    @Input
    public int getJdkRelease() {
        return getJdk().get().getMetadata().getLanguageVersion().asInt();
    }

    /** The platform's artifact, if it could be resolved. */
    @Internal("getBinaries has its content")
    public abstract ConfigurableFileCollection getBinaryArtifact();

    @Internal("getBinaries has the content of what is found there")
    public abstract Property<String> getSearchPath();

    @InputFiles
    @PathSensitive(PathSensitivity.NONE)
    public Object getBinaries() {
        if (getExecutable().isPresent()) {
            return getExecutable();
        }
        return getBinaryArtifact().isEmpty() ? onPath().stream().collect(Collectors.toList()) : getBinaryArtifact();
    }

    final Binary findBinary() throws IOException {
        FileCollection artifact = getBinaryArtifact();
        return Binary.find(getExecutable().getAsFile().getOrNull(), "pegjava.executable",
                () -> artifact.getFiles().stream().findFirst(), onPath(), getTemporaryDir().toPath());
    }

    /** Adds the options that every task has. */
    final Arguments withRules(Arguments arguments) {
        return arguments.each("class-path", ClassPath.readable(getClasspath()))
                .option("jdk", getJdk().get().getMetadata().getInstallationPath().getAsFile())
                .each("axioms", new TreeSet<>(getAxioms().getFiles()))
                .option("jobs", getJobs().getOrNull());
    }

    private Optional<File> onPath() {
        return Binary.onPath(getSearchPath().getOrNull());
    }
}
