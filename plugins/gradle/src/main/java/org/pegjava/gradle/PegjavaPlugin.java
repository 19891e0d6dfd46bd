package org.pegjava.gradle;

import java.io.File;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.gradle.api.Plugin;
import org.gradle.api.Project;
import org.gradle.api.artifacts.Configuration;
import org.gradle.api.plugins.JavaPlugin;
import org.gradle.api.plugins.JavaPluginExtension;
import org.gradle.api.provider.Provider;
import org.gradle.api.provider.ProviderFactory;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.jvm.toolchain.JavaToolchainService;
import org.pegjava.plugin.Binary;

/** Adds the task {@code optimizeClasses}, whose output it has packaged, and the task {@code checkAxioms}. */
public final class PegjavaPlugin implements Plugin<Project> {
    @Override
    public void apply(Project project) {
        PegjavaExtension settings = project.getExtensions().create("pegjava", PegjavaExtension.class);
        ProviderFactory providers = project.getProviders();
        settings.getSkip().convention(flag(providers, "skip"));
        settings.getTestOptimized().convention(flag(providers, "testOptimized"));
        settings.getApp().convention(flag(providers, "app"));
        settings.getUncompressed().convention(flag(providers, "uncompressed"));
        settings.getHtml().convention(flag(providers, "html"));
        settings.getSarif().convention(flag(providers, "sarif"));
        settings.getSourceBase().fileValue(project.getRootDir());
        settings.getTune().convention(providers.gradleProperty("pegjava.tune"));
        settings.getInline().convention(providers.gradleProperty("pegjava.inline"));
        settings.getEffort().convention(providers.gradleProperty("pegjava.effort"));
        settings.getExecutable().convention(project.getLayout().file(providers.gradleProperty("pegjava.executable").map(File::new)));
        settings.getAxioms().from(project.fileTree(Map.of("dir", "src/main/pegjava", "includes", List.of("**/*.axioms", "**/*.java"))));
        project.getPlugins().withType(JavaPlugin.class, java -> addTasks(project, settings));
    }

    /** {@code -Ppegjava.skip} needs no value. */
    private static Provider<Boolean> flag(ProviderFactory providers, String name) {
        return providers.gradleProperty("pegjava." + name).map(value -> value.isEmpty() || Boolean.parseBoolean(value)).orElse(false);
    }

    private static void addTasks(Project project, PegjavaExtension settings) {
        JavaPluginExtension java = project.getExtensions().getByType(JavaPluginExtension.class);
        SourceSet main = java.getSourceSets().getByName(SourceSet.MAIN_SOURCE_SET_NAME);
        settings.getSourceFolders().from(project.provider(() -> main.getAllSource().getSrcDirs()));
        Configuration binary = project.getConfigurations().create("pegjavaBinary", configuration -> {
            configuration.setCanBeConsumed(false);
            configuration.defaultDependencies(dependencies -> {
                if (!settings.getExecutable().isPresent()) {
                    String coordinates = String.join(":", Binary.GROUP, Binary.ARTIFACT, Binary.VERSION, Binary.CLASSIFIER);
                    dependencies.add(project.getDependencies().create(coordinates + "@exe"));
                }
            });
        });
        TaskProvider<OptimizeClasses> optimize = project.getTasks().register("optimizeClasses", OptimizeClasses.class, task -> {
            task.setGroup("build");
            task.setDescription("Optimizes the main classes, and proves each change.");
            task.getClasses().from(main.getOutput().getClassesDirs());
            task.getClasspath().from(project.provider(main::getCompileClasspath));
            // Nothing is assumed of a class that the class path has too.
            task.getClasspath().from(project.files(new OtherClasses(project, task)).minus(main.getOutput().getClassesDirs()));
            addCommand(project, settings, binary, task);
            task.getDestinationDirectory().convention(project.getLayout().getBuildDirectory().dir("pegjava/classes"));
            task.getReportDirectory().convention(project.getLayout().getBuildDirectory().dir("reports/pegjava"));
            inherit(settings, task);
        });
        project.getTasks().register("checkAxioms", CheckAxioms.class, task -> {
            task.setGroup("verification");
            task.setDescription("Proves or tests the rule files against the main classes.");
            task.getClasspath().from(main.getOutput(), project.provider(main::getCompileClasspath), project.provider(main::getRuntimeClasspath));
            addCommand(project, settings, binary, task);
            task.getReport().convention(project.getLayout().getBuildDirectory().file("reports/pegjava-axioms.json"));
            Provider<Boolean> skip = settings.getSkip();
            task.onlyIf("pegjava.skip is not set", unused -> !skip.get());
        });
        project.afterEvaluate(evaluated -> {
            if (!settings.getSkip().get()) {
                Set<String> applications = optimizeApplications(project, settings, binary, main);
                Substitution substitution = new Substitution(main.getOutput().getClassesDirs(),
                        project.files(optimize.flatMap(OptimizeClasses::getDestinationDirectory)));
                boolean isTested = settings.getTestOptimized().get();
                // An application is optimized once, unless it must hold the classes that were tested.
                substitution.inPackages(project, isTested ? Set.of() : applications);
                if (isTested) {
                    substitution.inTests(project);
                }
            }
        });
    }

    /** Returns the names of the tasks whose archives are optimized as an application, or as a part of one. */
    private static Set<String> optimizeApplications(Project project, PegjavaExtension settings, Configuration binary, SourceSet main) {
        if (!settings.getApp().get()) {
            if (settings.getUncompressed().get()) {
                project.getLogger().warn("pegjava: warning: uncompressed has no effect in {} without app.", project.getDisplayName());
            }
            return Set.of();
        }
        return new Applications(project, options -> {
            options.getClasspath().from(project.provider(main::getCompileClasspath));
            options.getUncompressed().convention(settings.getUncompressed());
            addCommand(project, settings, binary, options);
            inherit(settings, options);
        }).optimize();
    }

    private static void addCommand(Project project, CommandOptions settings, Configuration binary, CommandInputs task) {
        JavaPluginExtension java = project.getExtensions().getByType(JavaPluginExtension.class);
        task.getJdk().convention(project.getExtensions().getByType(JavaToolchainService.class).launcherFor(java.getToolchain()));
        task.getBinaryArtifact().from(binary.getIncoming().artifactView(view -> view.setLenient(true)).getFiles());
        task.getSearchPath().convention(project.getProviders().environmentVariable("PATH"));
        task.getAxioms().from(settings.getAxioms());
        task.getJobs().convention(settings.getJobs());
        task.getExecutable().convention(settings.getExecutable());
    }

    private static void inherit(OptimizerOptions from, OptimizerOptions to) {
        to.getTune().convention(from.getTune());
        to.getInline().convention(from.getInline());
        to.getEffort().convention(from.getEffort());
        to.getEnable().convention(from.getEnable());
        to.getDisable().convention(from.getDisable());
        to.getIncludes().convention(from.getIncludes());
        to.getExcludes().convention(from.getExcludes());
        to.getHtml().convention(from.getHtml());
        to.getSarif().convention(from.getSarif());
        to.getSourceFolders().from(from.getSourceFolders());
        to.getSourceBase().convention(from.getSourceBase());
        to.getProfiles().from(from.getProfiles());
    }
}
