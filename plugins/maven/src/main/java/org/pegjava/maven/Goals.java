package org.pegjava.maven;

import java.io.File;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.MojoExecution;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/** What we know of other plugins' goals: which package, which test, and how they name their folders. */
final class Goals {
    private static final String FAILSAFE = "maven-failsafe-plugin";
    private static final String WAR_CLASSES = "WEB-INF/classes";
    private static final Set<String> TEST_PLUGINS = Set.of("maven-surefire-plugin", FAILSAFE);
    /** These package in whatever phase they run. */
    private static final Set<String> PACKAGING_PLUGINS = Set.of("maven-jar-plugin", "maven-war-plugin",
            "maven-ejb-plugin", "maven-shade-plugin", "maven-assembly-plugin", "jib-maven-plugin");
    /** These need the compiler's folder in whatever phase they run. */
    private static final Set<String> COMPILING_PLUGINS =
            Set.of("maven-clean-plugin", "maven-compiler-plugin", "maven-resources-plugin", "pegjava-maven-plugin");
    /** Maven 4 also has {@code after:package} and {@code package[100]}. */
    private static final Pattern PACKAGE_PHASE = Pattern.compile("(at:|after:)?package(\\[.*])?");

    private Goals() { }

    /** Maven 4's concurrent builder starts a project's phases as early as it can, and not in their usual order. */
    static boolean mayOverlap(MavenSession session) {
        return "concurrent".equals(session.getRequest().getBuilderId());
    }

    static boolean runsTests(MojoExecution goal) {
        return TEST_PLUGINS.contains(goal.getArtifactId()) && !goal.getGoal().equals("verify");
    }

    static boolean makesJar(MojoExecution goal) {
        return goal.getArtifactId().equals("maven-jar-plugin") && goal.getGoal().equals("jar");
    }

    /** Says whether the goal gets the optimized classes. {@code isTested} is the setting {@code testOptimized}. */
    static boolean seesOptimized(MojoExecution goal, boolean isTested) {
        if (goal.getGroupId().equals("org.jacoco") || TEST_PLUGINS.contains(goal.getArtifactId())) {
            return isTested && !goal.getGoal().contains("instrument");
        }
        String phase = goal.getLifecyclePhase();
        boolean isInPackagePhase = phase != null && PACKAGE_PHASE.matcher(phase).matches();
        return isKnownToPackage(goal) || isInPackagePhase && !COMPILING_PLUGINS.contains(goal.getArtifactId());
    }

    /** Maven fills in a POM's {@code ${project.build.outputDirectory}} before any goal runs, so it is replaced here. */
    static void replaceFolder(MojoExecution goal, File baseFolder, File from, File to) {
        if (isKnownToPackage(goal) && goal.getConfiguration() != null) {
            // The original may share its elements with the POM.
            Xpp3Dom configuration = new Xpp3Dom(goal.getConfiguration());
            replaceFolder(configuration, baseFolder, from, to);
            if (goal.getArtifactId().equals("maven-war-plugin") && isInWarSources(configuration, baseFolder, from)) {
                // The WAR plugin would take those classes first, and keep them.
                Xpp3Dom excludes = settingOf(configuration, "warSourceExcludes");
                excludes.setValue(WAR_CLASSES + "/**" + (excludes.getValue() == null ? "" : "," + excludes.getValue()));
            }
            goal.setConfiguration(configuration);
        }
    }

    /** Failsafe tests the project's jar, unless the POM names other classes. */
    static boolean testsOwnJar(MojoExecution goal) {
        return goal.getArtifactId().equals(FAILSAFE) && goal.getConfiguration() != null
                && goal.getConfiguration().getChild("classesDirectory") == null;
    }

    static void setTestedJar(MojoExecution goal, File jar) {
        Xpp3Dom configuration = new Xpp3Dom(goal.getConfiguration());
        settingOf(configuration, "classesDirectory").setValue(jar.getPath());
        goal.setConfiguration(configuration);
    }

    private static boolean isKnownToPackage(MojoExecution goal) {
        return PACKAGING_PLUGINS.contains(goal.getArtifactId())
                || goal.getArtifactId().equals("maven-bundle-plugin") && goal.getGoal().equals("bundle");
    }

    private static boolean isInWarSources(Xpp3Dom configuration, File baseFolder, File classes) {
        Xpp3Dom setting = configuration.getChild("warSourceDirectory");
        String sources = setting == null || setting.getValue() == null ? "src/main/webapp" : setting.getValue();
        return new File(resolve(baseFolder, sources), WAR_CLASSES).equals(classes);
    }

    /** Adds the setting if it is missing. */
    private static Xpp3Dom settingOf(Xpp3Dom configuration, String name) {
        if (configuration.getChild(name) == null) {
            configuration.addChild(new Xpp3Dom(name));
        }
        return configuration.getChild(name);
    }

    static File resolve(File baseFolder, String path) {
        return new File(path).isAbsolute() ? new File(path) : new File(baseFolder, path);
    }

    private static void replaceFolder(Xpp3Dom setting, File baseFolder, File from, File to) {
        String value = setting.getValue();
        if (value != null && setting.getName().toLowerCase(Locale.ROOT).endsWith("directory")) {
            String path = resolve(baseFolder, value).getPath();
            if ((path + File.separator).startsWith(from + File.separator)) {
                setting.setValue(to + path.substring(from.getPath().length()));
            }
        }
        for (Xpp3Dom child : setting.getChildren()) {
            replaceFolder(child, baseFolder, from, to);
        }
    }
}
