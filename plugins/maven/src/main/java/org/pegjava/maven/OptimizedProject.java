package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.zip.ZipException;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.plugin.logging.Log;
import org.apache.maven.project.MavenProject;
import org.pegjava.plugin.ClassPath;

/** One project's classes during a build, compiled and optimized. Several goals may use it at once. */
final class OptimizedProject {
    private final String outputDirectory;
    private final Path compiled;
    private final Path workFolder;
    private final Mirror mirror;
    /** Is null if the plugin is skipped, or if the classes are optimized as a part of an application. */
    private final Optimizer optimizer;
    private final Applications applications;
    private final boolean isTested;
    private final Log log;
    /** The stamps of the packages that were searched for classes that are not optimized. */
    private final Set<String> checkedPackages = new HashSet<>();
    /** What tests get in place of a jar, by the jar's stamp. */
    private final Map<String, File> jarsForTests = new HashMap<>();
    private SortedMap<String, Path> optimized = new TreeMap<>();
    private int redirectedGoals;

    OptimizedProject(MavenProject project, Path folder, Optimizer optimizer, Applications applications, boolean isTested, Log log) {
        this.outputDirectory = project.getBuild().getOutputDirectory();
        this.compiled = Path.of(outputDirectory);
        this.workFolder = folder.getParent();
        this.mirror = new Mirror(folder, Path.of(project.getBuild().getDirectory()));
        this.optimizer = optimizer;
        this.applications = applications;
        this.isTested = isTested;
        this.log = log;
    }

    File compiledFolder() {
        return compiled.toFile();
    }

    File optimizedFolder() {
        return mirror.folder().toFile();
    }

    Applications applications() {
        return applications;
    }

    /** Says whether the tests run on the optimized classes. */
    boolean isTested() {
        return isTested;
    }

    /** A forked lifecycle may have given its copy of the project another output folder. */
    boolean isFor(MavenProject project) {
        Path current = Path.of(project.getBuild().getOutputDirectory());
        return current.equals(compiled) || current.equals(mirror.folder());
    }

    /** Brings the optimized folder up to date. Says whether there is one. */
    synchronized boolean refresh() throws IOException {
        SortedMap<String, Path> files = Folders.list(compiled);
        // The output folder may be the whole build folder.
        files.values().removeIf(file -> file.startsWith(workFolder));
        if (optimizer != null) {
            optimized = optimizer.optimize(files);
        }
        if (!Files.isDirectory(compiled)) {
            Folders.delete(mirror.folder());
            return false;
        }
        mirror.update(files, optimized, optimizer == null ? "skipped" : optimizer.fingerprint());
        return true;
    }

    /** Makes the optimized folder the project's output folder, until {@link #restore}. */
    synchronized void redirect(MavenProject project) {
        redirectedGoals++;
        project.getBuild().setOutputDirectory(mirror.folder().toString());
        replaceArtifactFile(project, compiledFolder(), optimizedFolder());
    }

    /** Also hands on what the goal wrote, which without the plugin would be in the compiler's folder. */
    synchronized void restore(MavenProject project) throws IOException {
        if (--redirectedGoals == 0) {
            project.getBuild().setOutputDirectory(outputDirectory);
            replaceArtifactFile(project, optimizedFolder(), compiledFolder());
        }
        for (Map.Entry<String, Path> file : mirror.writtenByGoals().entrySet()) {
            Path counterpart = compiled.resolve(file.getKey());
            // Optimized code must not reach the compiler's folder.
            if (!optimized.containsKey(file.getKey()) && !Folders.haveSameBytes(file.getValue(), counterpart)) {
                Folders.copy(file.getValue(), counterpart);
            }
        }
        // The compiler's folder may be the one in which a WAR is put together.
        for (Map.Entry<String, Path> original : originals().entrySet()) {
            Path counterpart = compiled.resolve(original.getKey());
            if (Folders.haveSameBytes(counterpart, optimized.get(original.getKey()))) {
                Folders.copy(original.getValue(), counterpart);
            }
        }
        mirror.recordPackages();
    }

    /** Returns a jar that differs from this project's {@code jar} only in having the compiler's classes. */
    synchronized File forTests(File jar) throws IOException {
        Optional<File> original = applications.originalOf(jar);
        if (original.isPresent()) {
            return original.get();
        }
        String stamp = Fingerprint.stampOf(jar);
        if (!jarsForTests.containsKey(stamp)) {
            // The file's name may be the name of an automatic module.
            Path copy = workFolder.resolve("tested").resolve(jar.getName());
            try {
                jarsForTests.put(stamp, Archives.copyUnoptimized(jar, optimized, originals(), copy) ? copy.toFile() : jar);
            } catch (ZipException cause) {
                log.warn("Tests get the optimized classes of " + jar + ", which cannot be rewritten: " + cause.getMessage());
                jarsForTests.put(stamp, jar);
            }
        }
        return jarsForTests.get(stamp);
    }

    /** A goal may have its own way to the compiler's folder, or may have run before ours. */
    synchronized void warnOfUnoptimizedPackages(MavenProject project) throws IOException {
        List<Artifact> artifacts = new ArrayList<>(project.getAttachedArtifacts());
        artifacts.add(project.getArtifact());
        for (Artifact artifact : artifacts) {
            File file = artifact.getFile();
            if (file != null && checkedPackages.add(Fingerprint.stampOf(file)) && ClassPath.isArchive(file)) {
                Archives.findAny(file, originals()).ifPresent(name -> log.warn(file + " holds " + name
                        + " as the compiler wrote it. Make that package after pegjava:optimize, from " + mirror.folder() + "."));
            }
        }
    }

    /** The compiler's version of each class that was optimized. */
    private Map<String, Path> originals() throws IOException {
        return optimized.isEmpty() ? Map.of() : optimizer.originals();
    }

    /** Until there is a package, the project's artifact is its output folder. */
    private static void replaceArtifactFile(MavenProject project, File from, File to) {
        if (from.equals(project.getArtifact().getFile())) {
            project.getArtifact().setFile(to);
        }
    }
}
