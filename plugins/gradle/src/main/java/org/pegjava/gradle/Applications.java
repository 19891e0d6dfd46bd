package org.pegjava.gradle;

import java.util.HashSet;
import java.util.Set;
import org.gradle.api.Action;
import org.gradle.api.Project;
import org.gradle.api.distribution.DistributionContainer;
import org.gradle.api.file.CopySpec;
import org.gradle.api.file.Directory;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.FileCopyDetails;
import org.gradle.api.plugins.JavaPlugin;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.jvm.tasks.Jar;

/** Has the applications of a project optimized: its self-contained archives, and its distribution. */
final class Applications {
    private static final Set<String> ARCHIVE_TASKS = Set.of("bootJar", "bootWar", "war", "shadowJar");
    private static final String LIBRARY_FOLDER = "lib";

    private final Project project;
    /** Gives a call the project's settings. */
    private final Action<ApplicationOptions> settings;

    Applications(Project project, Action<ApplicationOptions> settings) {
        this.project = project;
        this.settings = settings;
    }

    /** Returns the names of the tasks whose archives are optimized as an application, or as a part of one. */
    Set<String> optimize() {
        Set<String> archives = new HashSet<>(ARCHIVE_TASKS);
        archives.retainAll(project.getTasks().withType(Jar.class).getNames());
        archives.forEach(name -> project.getTasks().named(name, Jar.class).configure(this::optimizeArchive));
        if (project.getPluginManager().hasPlugin("application")) {
            optimizeDistribution();
            archives.add(JavaPlugin.JAR_TASK_NAME);
        }
        if (archives.isEmpty()) {
            project.getLogger().warn("pegjava: warning: app is set, but {} has no bootJar, bootWar, war, shadowJar or"
                    + " application plugin. It is optimized as a library.", project.getDisplayName());
        }
        return archives;
    }

    private void optimizeArchive(Jar archive) {
        ApplicationOptions options = project.getObjects().newInstance(ApplicationOptions.class);
        configure(options, archive.getName());
        OptimizeArchive.addTo(archive, options);
    }

    /** One run serves {@code distZip}, {@code distTar} and {@code installDist}, which share their contents. */
    private void optimizeDistribution() {
        FileCollection libraries = project.files(
                project.getTasks().named(JavaPlugin.JAR_TASK_NAME),
                project.getConfigurations().named(JavaPlugin.RUNTIME_CLASSPATH_CONFIGURATION_NAME));
        TaskProvider<OptimizeDistribution> optimize =
                project.getTasks().register("optimizeDistribution", OptimizeDistribution.class, task -> {
                    task.setGroup("distribution");
                    task.setDescription("Optimizes the jars of the main distribution as one application.");
                    task.getLibraries().from(libraries);
                    task.getDestinationDirectory().convention(inBuildFolder("pegjava/lib"));
                    configure(task, "distribution");
                });
        Provider<Directory> optimized = optimize.flatMap(OptimizeDistribution::getDestinationDirectory);
        CopySpec contents = project.getExtensions().getByType(DistributionContainer.class).getByName("main").getContents();
        contents.eachFile(new ExcludeOriginal(libraries, optimized));
        contents.into(LIBRARY_FOLDER, folder -> folder.from(optimized));
    }

    private void configure(ApplicationOptions options, String name) {
        settings.execute(options);
        options.getReportDirectory().convention(inBuildFolder("reports/pegjava-app/" + name));
    }

    private Provider<Directory> inBuildFolder(String path) {
        return project.getLayout().getBuildDirectory().dir(path);
    }

    /** Leaves out a jar of {@code lib} that has an optimized copy. The same jar in another folder stays. */
    private static final class ExcludeOriginal implements Action<FileCopyDetails> {
        private final FileCollection libraries;
        private final Provider<Directory> optimized;

        ExcludeOriginal(FileCollection libraries, Provider<Directory> optimized) {
            this.libraries = libraries;
            this.optimized = optimized;
        }

        @Override
        public void execute(FileCopyDetails file) {
            boolean isInLibraryFolder = LIBRARY_FOLDER.equals(file.getRelativePath().getParent().getLastName());
            boolean hasCopy = optimized.get().file(file.getName()).getAsFile().exists();
            if (isInLibraryFolder && hasCopy && libraries.contains(file.getFile())) {
                file.exclude();
            }
        }
    }
}
