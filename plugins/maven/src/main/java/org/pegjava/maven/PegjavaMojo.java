package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.inject.Inject;
import org.apache.maven.artifact.DependencyResolutionRequiredException;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.MavenProject;
import org.apache.maven.toolchain.Toolchain;
import org.apache.maven.toolchain.ToolchainManager;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.resolution.ArtifactRequest;
import org.eclipse.aether.resolution.ArtifactResolutionException;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;
import org.pegjava.plugin.PegjavaException;

/** What the goals share: the command, the class path, the JDK and the rule files. */
abstract class PegjavaMojo extends AbstractMojo {
    @Parameter(defaultValue = "${project}", readonly = true)
    MavenProject project;

    @Parameter(defaultValue = "${session}", readonly = true)
    MavenSession session;

    /** Leaves the build as it would be without the plugin. */
    @Parameter(property = "pegjava.skip")
    boolean skip;

    /** The pegjava command. By default the platform's artifact, and then the one on the PATH. */
    @Parameter(property = "pegjava.executable")
    private File executable;

    /** Rule files, beside those in {@code src/main/pegjava}. */
    @Parameter(property = "pegjava.axioms")
    private List<File> axioms = List.of();

    /** {@code quick}, {@code normal} or {@code max}. */
    @Parameter(property = "pegjava.effort")
    private String effort;

    /** The number of threads. By default, one for each core. */
    @Parameter(property = "pegjava.jobs")
    private Integer jobs;

    /** Also writes the report as a page. */
    @Parameter(property = "pegjava.html")
    boolean html;

    @Inject
    private RepositorySystem repositories;

    @Inject
    private ToolchainManager toolchains;

    abstract void run() throws IOException, MojoFailureException;

    @Override
    public final void execute() throws MojoExecutionException, MojoFailureException {
        try {
            run();
        } catch (PegjavaException failure) {
            throw new MojoFailureException(failure.getMessage());
        } catch (IOException cause) {
            throw new MojoExecutionException("pegjava: " + cause, cause);
        }
    }

    final Path workFolder() {
        return Path.of(project.getBuild().getDirectory(), "pegjava");
    }

    final File optimizedClasses() {
        return workFolder().resolve("classes").toFile();
    }

    final Binary binary() throws IOException {
        return Binary.find(executable, "-Dpegjava.executable", this::artifact, Binary.onPath(System.getenv("PATH")), workFolder());
    }

    /** Adds the options that both goals have. The reports are named {@code name}. */
    final Arguments withEnvironment(Arguments arguments, List<File> classPath, String name) throws IOException {
        return arguments.each("class-path", classPath).option("jdk", jdk()).each("axioms", ruleFiles())
                .option("effort", effort).option("jobs", jobs)
                .option("report", workFolder().resolve(name + ".json"))
                .option("html", html ? workFolder().resolve(name + ".html") : null);
    }

    final List<File> classPath() {
        try {
            return project.getCompileClasspathElements().stream()
                    .filter(element -> !element.equals(project.getBuild().getOutputDirectory()))
                    .map(File::new).filter(File::exists).collect(Collectors.toList());
        } catch (DependencyResolutionRequiredException cause) {
            throw new PegjavaException(cause.getMessage());
        }
    }

    final List<File> ruleFiles() throws IOException {
        List<File> files = new ArrayList<>();
        Path folder = project.getBasedir().toPath().resolve("src/main/pegjava");
        if (Files.isDirectory(folder)) {
            try (Stream<Path> found = Files.walk(folder)) {
                found.filter(file -> file.toString().endsWith(".axioms")).sorted().forEach(file -> files.add(file.toFile()));
            }
        }
        axioms.stream().filter(file -> !files.contains(file)).forEach(files::add);
        return files;
    }

    final File jdk() throws IOException {
        Toolchain toolchain = toolchains.getToolchainFromBuildContext("jdk", session);
        String java = toolchain == null ? null : toolchain.findTool("java");
        return java == null ? new File(System.getProperty("java.home")) : Path.of(java).toRealPath().getParent().getParent().toFile();
    }

    private Optional<File> artifact() {
        DefaultArtifact wanted = new DefaultArtifact(Binary.GROUP, Binary.ARTIFACT, Binary.CLASSIFIER, "exe", Binary.VERSION);
        try {
            ArtifactRequest request = new ArtifactRequest(wanted, project.getRemotePluginRepositories(), null);
            return Optional.of(repositories.resolveArtifact(session.getRepositorySession(), request).getArtifact().getFile());
        } catch (ArtifactResolutionException absent) {
            getLog().debug(absent);
            return Optional.empty();
        }
    }
}
