package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.DefaultDependencyResolutionRequest;
import org.apache.maven.project.DependencyResolutionException;
import org.apache.maven.project.DependencyResolutionRequest;
import org.apache.maven.project.DependencyResolutionResult;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.ProjectDependenciesResolver;
import org.apache.maven.toolchain.Toolchain;
import org.apache.maven.toolchain.ToolchainManager;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.graph.Dependency;
import org.eclipse.aether.resolution.ArtifactRequest;
import org.eclipse.aether.resolution.ArtifactResolutionException;
import org.pegjava.plugin.Arguments;
import org.pegjava.plugin.Binary;
import org.pegjava.plugin.ClassPath;
import org.pegjava.plugin.PegjavaException;

/** What the goals share: the command, the class path, the JDK and the rule files. */
abstract class PegjavaMojo extends AbstractMojo {
    /** The last is Maven 4's. */
    private static final Set<String> COMPILE_SCOPES = Set.of("compile", "provided", "system", "compile-only");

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

    /** Takes what Spring Boot, the WAR plugin or the Shade plugin makes for a whole application, with its dependencies. */
    @Parameter(property = "pegjava.app")
    boolean app;

    @Parameter(defaultValue = "${mojoExecution}", readonly = true)
    MojoExecution execution;

    @Inject
    private RepositorySystem repositories;

    @Inject
    private ProjectDependenciesResolver dependencies;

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
        return Binary.find(executable, "-Dpegjava.executable", this::artifact, "<pluginRepositories>",
                Binary.onPath(System.getenv("PATH")), workFolder());
    }

    /** Adds the options that every goal has. */
    final Arguments withRules(Arguments arguments, List<File> classPath) throws IOException {
        return arguments.each("class-path", classPath).option("jdk", jdk()).each("axioms", ruleFiles()).option("jobs", jobs);
    }

    /** Adds the options of the goals that prove methods. {@code report} is the path of the reports, without an extension. */
    final Arguments withEnvironment(Arguments arguments, List<File> classPath, Path report) throws IOException {
        return withRules(arguments, classPath).option("effort", effort)
                .option("report", report + ".json")
                .option("html", html ? report + ".html" : null);
    }

    /**
     * Returns the dependencies that the compiler sees. Were Maven asked to resolve them before the goal, one that is
     * missing would fail even a project that compiles nothing.
     */
    final List<File> classPath() {
        DependencyResolutionRequest request = new DefaultDependencyResolutionRequest(project, session.getRepositorySession())
                .setResolutionFilter((node, parents) -> node.getDependency() == null || isCompiledAgainst(node.getDependency()));
        DependencyResolutionResult result;
        try {
            result = dependencies.resolve(request);
        } catch (DependencyResolutionException failure) {
            getLog().warn("The class path is incomplete, so pegjava assumes less. " + failure.getMessage());
            result = failure.getResult();
        }
        return ClassPath.readable(result.getResolvedDependencies().stream()
                .map(dependency -> dependency.getArtifact().getFile()).filter(Objects::nonNull).collect(Collectors.toList()));
    }

    private static boolean isCompiledAgainst(Dependency dependency) {
        return COMPILE_SCOPES.contains(dependency.getScope()) && dependency.getArtifact().getExtension().equals("jar");
    }

    final List<File> ruleFiles() throws IOException {
        List<File> files = Folders.files(project.getBasedir().toPath().resolve("src/main/pegjava")).values().stream()
                .map(Path::toFile).filter(file -> file.getName().endsWith(".axioms") || file.getName().endsWith(".java"))
                .collect(Collectors.toCollection(ArrayList::new));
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
