package org.pegjava.gradle;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.plugins.JavaPlugin;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.api.tasks.compile.AbstractCompile;

/**
 * Finds the folders of classes that are compiled for a project's jar. Beside the main classes, these are the later
 * versions of a multi-release jar. They are found by the tasks that the jar waits for, since a build has many ways to
 * move them into {@code META-INF/versions}.
 */
final class OtherClasses implements Callable<List<Object>> {
    private final Project project;
    private final Task optimize;
    /** Says of each task that the jar waits for whether it waits for ours. If so, ours cannot read its output. */
    private final Map<Task, Boolean> waitsForOurs = new LinkedHashMap<>();
    private List<Object> folders;

    OtherClasses(Project project, Task optimize) {
        this.project = project;
        this.optimize = optimize;
    }

    /** Gradle first asks while it plans the build. Later it would not tell what a task waits for. */
    @Override
    public List<Object> call() {
        if (folders == null) {
            folders = new ArrayList<>();
            visit(project.getTasks().getByName(JavaPlugin.JAR_TASK_NAME));
            waitsForOurs.forEach((task, waits) -> {
                if (!waits && task instanceof AbstractCompile) {
                    folders.add(project.files(((AbstractCompile) task).getDestinationDirectory()).builtBy(task));
                }
            });
            // Not every language's compiler is an AbstractCompile.
            for (SourceSet sources : project.getExtensions().getByType(SourceSetContainer.class)) {
                if (Boolean.FALSE.equals(waitsForOurs.get(project.getTasks().findByName(sources.getClassesTaskName())))) {
                    folders.add(sources.getOutput().getClassesDirs());
                }
            }
        }
        return folders;
    }

    private boolean visit(Task task) {
        if (waitsForOurs.putIfAbsent(task, task == optimize) == null && task != optimize && task.getProject() == project) {
            for (Task earlier : task.getTaskDependencies().getDependencies(task)) {
                if (visit(earlier)) {
                    waitsForOurs.put(task, true);
                }
            }
        }
        return waitsForOurs.get(task);
    }
}
