package org.pegjava.gradle;

import java.io.File;
import java.lang.reflect.Method;
import java.util.Set;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.FileTreeElement;
import org.gradle.api.specs.Spec;
import org.gradle.api.tasks.testing.Test;
import org.gradle.jvm.tasks.Jar;
import org.gradle.testing.jacoco.tasks.JacocoReportBase;

/** Puts the optimized classes in place of the compiler's. */
final class Substitution {
    /** These copy the source set's output. A WAR and Spring Boot's archives take a class path. */
    private static final Set<String> COPYING_TASKS = Set.of("jar", "shadowJar");
    private static final Set<String> COVERAGE_TASKS = Set.of("jacocoTestReport", "jacocoTestCoverageVerification");

    private final FileCollection compiled;
    private final FileCollection optimized;

    Substitution(FileCollection compiled, FileCollection optimized) {
        this.compiled = compiled;
        this.optimized = optimized;
    }

    /** The tasks named in {@code exempt} keep the compiler's classes. */
    void inPackages(Project project, Set<String> exempt) {
        project.getTasks().withType(Jar.class).configureEach(archive -> {
            if (exempt.contains(archive.getName())) {
                return;
            }
            if (COPYING_TASKS.contains(archive.getName())) {
                archive.exclude(new IsIn(compiled));
                archive.from(optimized);
            } else {
                inClassPathOf(archive);
            }
        });
    }

    void inTests(Project project) {
        project.getTasks().withType(Test.class).configureEach(test -> test.setClasspath(substituted(test.getClasspath())));
        project.getTasks().withType(JacocoReportBase.class).matching(it -> COVERAGE_TASKS.contains(it.getName()))
                .configureEach(report -> report.getClassDirectories().setFrom(optimized));
    }

    /** A class path without the compiler's classes stays without ours. */
    private FileCollection substituted(FileCollection classPath) {
        return optimized.filter(new HoldsAny(classPath, compiled)).plus(classPath.minus(compiled));
    }

    /** By reflection, since Spring Boot's types are not ours to depend on. */
    private void inClassPathOf(Jar archive) {
        try {
            Method setter = archive.getClass().getMethod("setClasspath", FileCollection.class);
            FileCollection classPath = (FileCollection) archive.getClass().getMethod("getClasspath").invoke(archive);
            if (classPath != null) {
                setter.invoke(archive, substituted(classPath));
            }
        } catch (NoSuchMethodException hasNone) {
            archive.getLogger().debug("{} has no class path", archive.getPath());
        } catch (ReflectiveOperationException cause) {
            throw new GradleException("Cannot give the optimized classes to " + archive.getPath(), cause);
        }
    }

    private static final class HoldsAny implements Spec<File> {
        private final FileCollection classPath;
        private final FileCollection folders;

        HoldsAny(FileCollection classPath, FileCollection folders) {
            this.classPath = classPath;
            this.folders = folders;
        }

        @Override
        public boolean isSatisfiedBy(File unused) {
            return folders.getFiles().stream().anyMatch(classPath::contains);
        }
    }

    private static final class IsIn implements Spec<FileTreeElement> {
        private final FileCollection folders;

        IsIn(FileCollection folders) {
            this.folders = folders;
        }

        /** Asking an entry of an archive for its file would unpack it, so the name is looked at first. */
        @Override
        public boolean isSatisfiedBy(FileTreeElement element) {
            return folders.getFiles().stream().map(folder -> new File(folder, element.getPath()))
                    .anyMatch(file -> file.exists() && file.equals(element.getFile()));
        }
    }
}
