package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Deque;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.execution.ExecutionListener;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.project.MavenProject;

/**
 * Shows the optimized classes to the goals that package, and the compiler's to all others.
 *
 * <p>A project has one output folder. Were it changed for good, JaCoCo would report on classes that the tests never
 * ran, and a later compilation would write into ours. So it is changed for the length of single goals.
 */
final class Redirection implements InvocationHandler {
    private static final Set<String> TEST_PLUGINS = Set.of("maven-surefire-plugin", "maven-failsafe-plugin");
    private static final Set<String> PACKAGING_PLUGINS =
            Set.of("maven-jar-plugin", "maven-war-plugin", "maven-shade-plugin", "maven-assembly-plugin");

    /** Brings the optimized classes up to date. */
    interface Refresh {
        void run() throws IOException;
    }

    private final ExecutionListener next;
    private final MavenProject project;
    private final String compiled;
    private final File optimized;
    private final boolean isTested;
    private final Refresh refresh;
    /** Goals of several projects may run at once. */
    private final Map<MojoExecution, Deque<Runnable>> undoings = new ConcurrentHashMap<>();

    private Redirection(ExecutionListener next, MavenProject project, File optimized, boolean isTested, Refresh refresh) {
        this.next = next;
        this.project = project;
        this.compiled = project.getBuild().getOutputDirectory();
        this.optimized = optimized;
        this.isTested = isTested;
        this.refresh = refresh;
    }

    static void install(MavenSession session, MavenProject project, File optimized, boolean isTested, Refresh refresh) {
        synchronized (session.getRequest()) {
            Redirection redirection = new Redirection(session.getRequest().getExecutionListener(), project, optimized, isTested, refresh);
            Class<?>[] interfaces = {ExecutionListener.class};
            Object listener = Proxy.newProxyInstance(Redirection.class.getClassLoader(), interfaces, redirection);
            session.getRequest().setExecutionListener((ExecutionListener) listener);
        }
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
        Object result;
        try {
            result = next == null ? null : method.invoke(next, arguments);
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
        if (method.getName().equals("mojoStarted")) {
            start((ExecutionEvent) arguments[0]);
        } else if (method.getName().equals("mojoSucceeded") || method.getName().equals("mojoFailed")) {
            Deque<Runnable> undoing = undoings.remove(((ExecutionEvent) arguments[0]).getMojoExecution());
            if (undoing != null) {
                undoing.forEach(Runnable::run);
            }
        }
        return result;
    }

    private void start(ExecutionEvent event) {
        MojoExecution goal = event.getMojoExecution();
        Deque<Runnable> undoing = undoings.computeIfAbsent(goal, key -> new ConcurrentLinkedDeque<>());
        if (event.getProject() == project && seesOptimized(goal)) {
            try {
                // A goal in between may have added a resource or changed a class.
                refresh.run();
            } catch (IOException cause) {
                throw new UncheckedIOException(cause);
            }
            project.getBuild().setOutputDirectory(optimized.getPath());
            undoing.push(() -> project.getBuild().setOutputDirectory(compiled));
        } else if (event.getProject() != project && goal.getArtifactId().equals("maven-surefire-plugin") && isPlainJar()) {
            // The tests of other modules count towards an aggregated coverage report, which reads the compiler's classes.
            File jar = project.getArtifact().getFile();
            for (Artifact dependency : event.getProject().getArtifacts()) {
                if (!isTested && jar != null && jar.equals(dependency.getFile())) {
                    dependency.setFile(new File(compiled));
                    undoing.push(() -> dependency.setFile(jar));
                }
            }
        }
    }

    private boolean seesOptimized(MojoExecution goal) {
        if (goal.getGroupId().equals("org.jacoco") || TEST_PLUGINS.contains(goal.getArtifactId())) {
            return isTested && !goal.getGoal().contains("instrument");
        }
        return !goal.getGroupId().equals("org.pegjava")
                && ("package".equals(goal.getLifecyclePhase()) || PACKAGING_PLUGINS.contains(goal.getArtifactId()));
    }

    /** A shaded or modular jar is more than its classes. */
    private boolean isPlainJar() {
        return project.getPackaging().equals("jar")
                && project.getPlugin("org.apache.maven.plugins:maven-shade-plugin") == null
                && !new File(compiled, "module-info.class").exists();
    }
}
