package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.execution.ExecutionListener;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.SessionData;

/**
 * Listens to the build, and shows the optimized classes to the goals that package, and the compiler's to all others.
 *
 * <p>A project has one output folder. Were it changed for good, JaCoCo would report on classes that the tests never
 * ran, and a later compilation would write into ours. So it is changed for the length of single goals.
 */
final class Redirection implements InvocationHandler {
    /** Takes back what was changed for a goal. */
    private interface Undo {
        void run() throws IOException;
    }

    private final ExecutionListener next;
    /** By coordinates, since a forked lifecycle works on a copy of its project. */
    private final Map<String, OptimizedProject> projects = new ConcurrentHashMap<>();
    /** Several goals may run at once. */
    private final Map<MojoExecution, List<Undo>> undoings = new ConcurrentHashMap<>();

    private Redirection(ExecutionListener next) {
        this.next = next;
    }

    /** Returns the build's one instance, which listens from its first use on. */
    static Redirection of(MavenSession session) {
        synchronized (session.getRequest()) {
            SessionData data = session.getRepositorySession().getData();
            if (data.get(Redirection.class) == null) {
                Redirection redirection = new Redirection(session.getRequest().getExecutionListener());
                Class<?>[] interfaces = {ExecutionListener.class};
                Object listener = Proxy.newProxyInstance(Redirection.class.getClassLoader(), interfaces, redirection);
                session.getRequest().setExecutionListener((ExecutionListener) listener);
                data.set(Redirection.class, redirection);
            }
            return (Redirection) data.get(Redirection.class);
        }
    }

    /** Replaces what an earlier run of the goal has added for this project. */
    void add(MavenProject project, OptimizedProject classes) {
        projects.put(key(project.getArtifact()), classes);
    }

    Optional<OptimizedProject> find(MavenProject project) {
        return Optional.ofNullable(projects.get(key(project.getArtifact()))).filter(classes -> classes.isFor(project));
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
        try {
            Object result = next == null ? null : method.invoke(next, arguments);
            if (method.getName().equals("mojoStarted")) {
                start((ExecutionEvent) arguments[0]);
            } else if (method.getName().equals("mojoSucceeded")) {
                finish((ExecutionEvent) arguments[0]);
                optimizeApplications((ExecutionEvent) arguments[0]);
            } else if (method.getName().equals("mojoFailed")) {
                finish((ExecutionEvent) arguments[0]);
            }
            return result;
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        } catch (IOException cause) {
            throw new UncheckedIOException("pegjava: " + cause, cause);
        }
    }

    private void start(ExecutionEvent event) throws IOException {
        MojoExecution goal = event.getMojoExecution();
        MavenProject project = event.getProject();
        List<Undo> undoing = new ArrayList<>();
        undoings.put(goal, undoing);
        OptimizedProject classes = find(project).orElse(null);
        // A goal since ours may have added a resource or changed a class.
        if (classes != null && Goals.seesOptimized(goal, classes.isTested()) && classes.refresh()) {
            classes.redirect(project);
            undoing.add(() -> classes.restore(project));
            Goals.replaceFolder(goal, project.getBasedir(), classes.compiledFolder(), classes.optimizedFolder());
        }
        if (classes != null) {
            classes.applications().before(goal);
        }
        if (Goals.runsTests(goal)) {
            giveCompiledClasses(event, undoing);
        }
    }

    /** Tests count towards coverage reports, which read the compiler's classes. So the jars that they get hold those. */
    private void giveCompiledClasses(ExecutionEvent event, List<Undo> undoing) throws IOException {
        if (Goals.testsOwnJar(event.getMojoExecution())) {
            forTests(event.getProject().getArtifact()).ifPresent(jar -> Goals.setTestedJar(event.getMojoExecution(), jar));
        }
        // The project may be packaged while its tests run, and a package must not take the copies.
        if (event.getSession().isParallel() && Goals.mayOverlap(event.getSession())) {
            return;
        }
        for (Artifact dependency : event.getProject().getArtifacts()) {
            File jar = dependency.getFile();
            forTests(dependency).ifPresent(copy -> {
                dependency.setFile(copy);
                undoing.add(() -> dependency.setFile(jar));
            });
        }
    }

    /** Returns what tests get in place of the artifact's file, if that is another. */
    private Optional<File> forTests(Artifact artifact) throws IOException {
        OptimizedProject owner = projects.get(key(artifact));
        File jar = artifact.getFile();
        if (owner == null || owner.isTested() || jar == null || !jar.isFile() || !jar.getName().endsWith(".jar")) {
            return Optional.empty();
        }
        return Optional.of(owner.forTests(jar)).filter(copy -> !copy.equals(jar));
    }

    private void finish(ExecutionEvent event) throws IOException {
        for (Undo undo : undoings.getOrDefault(event.getMojoExecution(), List.of())) {
            undo.run();
        }
        undoings.remove(event.getMojoExecution());
        Optional<OptimizedProject> classes = find(event.getProject());
        if (classes.isPresent()) {
            classes.get().warnOfUnoptimizedPackages(event.getProject());
        }
    }

    private void optimizeApplications(ExecutionEvent event) throws IOException {
        Optional<OptimizedProject> classes = find(event.getProject());
        if (classes.isPresent()) {
            classes.get().applications().after(event);
        }
    }

    private static String key(Artifact artifact) {
        return artifact.getGroupId() + ":" + artifact.getArtifactId() + ":" + artifact.getBaseVersion();
    }
}
