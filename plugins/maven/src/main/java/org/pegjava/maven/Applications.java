package org.pegjava.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.logging.Log;
import org.pegjava.plugin.ClassPath;
import org.pegjava.plugin.PegjavaException;

/**
 * One project's applications during a build. They are optimized once the last goal that makes one has run, since a goal
 * may take the output of another, as Spring Boot takes a WAR.
 */
final class Applications {
    interface Setup {
        Optimizer.Call prepare(Application application) throws IOException;
    }

    private final Path workFolder;
    /** Is null if no application is to be optimized. Those of earlier builds are then only restored. */
    private final Setup setup;
    private final Log log;
    private final Set<String> awaitedGoals = new HashSet<>();
    private final Set<File> archives = new LinkedHashSet<>();

    Applications(Path workFolder, List<MojoExecution> plannedGoals, Setup setup, Log log) {
        this.workFolder = workFolder;
        this.setup = setup;
        this.log = log;
        plannedGoals.forEach(goal -> awaitedGoals.add(ApplicationGoals.describe(goal)));
    }

    /** The goals that package find their archives as they left them. */
    synchronized void before(MojoExecution goal) throws IOException {
        if (ApplicationGoals.includes(goal) || Goals.makesJar(goal) && archives.isEmpty()) {
            for (Application application : Application.all(workFolder)) {
                application.restore();
                if (setup == null) {
                    Folders.delete(application.folder());
                }
            }
        }
    }

    /** Is called for each goal that has succeeded. */
    synchronized void after(ExecutionEvent event) throws IOException {
        if (setup == null || !ApplicationGoals.includes(event.getMojoExecution())) {
            return;
        }
        String goal = ApplicationGoals.describe(event.getMojoExecution());
        Optional<File> output = ApplicationGoals.outputOf(event);
        if (output.isEmpty()) {
            log.warn("app is set, but " + goal + " made no application to optimize.");
        } else if (ClassPath.isArchive(output.get())) {
            archives.add(output.get());
        } else {
            throw new PegjavaException("app is set, but " + goal + " left no archive at " + output.get()
                    + ". Switch app off, and run pegjava optimize --app on the application.");
        }
        awaitedGoals.remove(goal);
        if (awaitedGoals.isEmpty()) {
            optimize();
        }
    }

    /** Returns the form that {@code archive} had before it was optimized as an application. */
    synchronized Optional<File> originalOf(File archive) throws IOException {
        Application application = Application.of(workFolder, archive);
        return archives.contains(archive) && application.isInPlace() ? Optional.of(application.before()) : Optional.empty();
    }

    private void optimize() throws IOException {
        for (File archive : archives) {
            Application.of(workFolder, archive).optimize(archive, setup, log);
        }
        for (Application application : Application.all(workFolder)) {
            // An earlier build may have used another name.
            if (!application.isInPlace()) {
                Folders.delete(application.folder());
            }
        }
    }
}
