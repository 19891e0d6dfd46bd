package org.pegjava.maven;

import java.io.File;
import java.util.Map;
import java.util.Optional;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.PluginParameterExpressionEvaluator;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.component.configurator.expression.ExpressionEvaluationException;
import org.codehaus.plexus.util.xml.Xpp3Dom;
import org.pegjava.plugin.PegjavaException;

/** What we know of the goals that make an application: which they are, and where they put it. */
final class ApplicationGoals {
    static final String NAMES = "spring-boot:repackage, war:war or shade:shade";
    private static final Map<String, String> GOALS_BY_PLUGIN =
            Map.of("spring-boot-maven-plugin", "repackage", "maven-war-plugin", "war", "maven-shade-plugin", "shade");

    private ApplicationGoals() { }

    static boolean includes(MojoExecution goal) {
        return goal.getGoal().equals(GOALS_BY_PLUGIN.get(goal.getArtifactId()));
    }

    /** Says whether the POM binds one of these goals to a phase. */
    static boolean areBoundIn(MavenProject project) {
        for (Plugin plugin : project.getBuildPlugins()) {
            String goal = GOALS_BY_PLUGIN.get(plugin.getArtifactId());
            for (PluginExecution execution : plugin.getExecutions()) {
                if (goal != null && execution.getGoals().contains(goal) && !"none".equals(execution.getPhase())) {
                    return true;
                }
            }
        }
        return false;
    }

    /** Names a goal as Maven's log does. */
    static String describe(MojoExecution goal) {
        return goal.getArtifactId() + ":" + goal.getGoal() + " (" + goal.getExecutionId() + ")";
    }

    /** Returns the file that a goal has just made, unless it was skipped. That file need not be an artifact. */
    static Optional<File> outputOf(ExecutionEvent event) {
        if (Boolean.parseBoolean(setting(event, "skip"))) {
            return Optional.empty();
        }
        switch (event.getMojoExecution().getGoal()) {
            case "war":
                return Optional.of(inOutputFolder(event, setting(event, "warName"), "war"));
            case "repackage":
                return Optional.of(inOutputFolder(event, setting(event, "finalName"), extension(event)));
            default:
                return Optional.ofNullable(shadedJar(event));
        }
    }

    private static File shadedJar(ExecutionEvent event) {
        MavenProject project = event.getProject();
        String outputFile = setting(event, "outputFile");
        if (!outputFile.isEmpty()) {
            return Goals.resolve(project.getBasedir(), outputFile);
        }
        String finalName = setting(event, "finalName");
        if (!finalName.isEmpty() && !finalName.equals(project.getBuild().getFinalName())) {
            return inOutputFolder(event, finalName, extension(event));
        }
        if (!Boolean.parseBoolean(setting(event, "shadedArtifactAttached"))) {
            return project.getArtifact().getFile();
        }
        String classifier = setting(event, "shadedClassifierName");
        return project.getAttachedArtifacts().stream()
                .filter(artifact -> classifier.equals(artifact.getClassifier()))
                .map(Artifact::getFile)
                .findFirst()
                .orElse(null);
    }

    private static File inOutputFolder(ExecutionEvent event, String name, String extension) {
        File folder = Goals.resolve(event.getProject().getBasedir(), setting(event, "outputDirectory"));
        String classifier = setting(event, "classifier");
        String suffix = classifier.isEmpty() || classifier.startsWith("-") ? classifier : "-" + classifier;
        return new File(folder, name + suffix + "." + extension);
    }

    private static String extension(ExecutionEvent event) {
        return event.getProject().getArtifact().getArtifactHandler().getExtension();
    }

    /** Returns the value of a parameter as the goal got it. That is empty if there is none. */
    private static String setting(ExecutionEvent event, String name) {
        MojoExecution goal = event.getMojoExecution();
        Xpp3Dom setting = goal.getConfiguration().getChild(name);
        if (setting == null) {
            return "";
        }
        PluginParameterExpressionEvaluator evaluator = new PluginParameterExpressionEvaluator(event.getSession(), goal);
        try {
            Object value = evaluator.evaluate(setting.getValue());
            if (value == null) {
                value = evaluator.evaluate(setting.getAttribute("default-value"));
            }
            return value == null ? "" : value.toString().trim();
        } catch (ExpressionEvaluationException cause) {
            throw new PegjavaException("Cannot read " + name + " of " + describe(goal) + ": " + cause.getMessage());
        }
    }
}
