import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Runs one side of generated pairs, and prints a line for each.
 *
 * <p>{@code run SIDE NAME...} calls each class's method {@code f}. {@code replay SIDE FOLDER NAME...} runs the witness
 * programs in a folder, each on fresh classes. The folder also has the classes that the validator was given.
 * {@code SIDE} is a class path.
 */
public final class PairRunner {
    private static final Object[][] INPUTS = {
        {0, "text", "s"}, {1, null, null}, {2, 7, ""}, {3, null, "t"}, {-1, "other", null}, {4, 2.5, "u"},
    };
    private static final long MOST_CPU_NANOSECONDS = 800_000_000L;
    private static final long POLL_MILLISECONDS = 50;

    private PairRunner() {}

    public static void main(String[] arguments) throws Exception {
        if (arguments[0].equals("replay")) {
            URL[] classPath = urls(arguments[1] + File.pathSeparator + arguments[2]);
            for (int i = 3; i < arguments.length; i++) {
                System.out.println(replay(new URLClassLoader(classPath), arguments[i]));
            }
        } else {
            ClassLoader loader = new URLClassLoader(urls(arguments[1]));
            for (int i = 2; i < arguments.length; i++) {
                String name = arguments[i];
                System.out.println(withinLimit(() -> run(loader, name)));
            }
        }
        System.exit(0);
    }

    private static URL[] urls(String classPath) throws MalformedURLException {
        List<URL> urls = new ArrayList<>();
        for (String entry : classPath.split(File.pathSeparator)) {
            if (!entry.isEmpty()) {
                urls.add(Path.of(entry).toUri().toURL());
            }
        }
        return urls.toArray(new URL[0]);
    }

    /** Classes are initialized only once, so each pair starts with another input. */
    private static String run(ClassLoader loader, String name) throws ReflectiveOperationException {
        Class<?> shared = loader.loadClass("S");
        Field trace = shared.getField("trace");
        Method caught = shared.getMethod("caught", Throwable.class);
        StringBuilder outcomes = new StringBuilder();
        for (int i = 0; i < INPUTS.length; i++) {
            trace.setInt(null, 0);
            try {
                Method method = loader.loadClass(name).getMethod("f", int.class, Object.class, String.class);
                method.invoke(null, INPUTS[Math.floorMod(name.hashCode() + i, INPUTS.length)]);
            } catch (InvocationTargetException thrown) {
                if (thrown.getCause().getClass().getSimpleName().equals("ThreadDeath")) {
                    break;
                }
                caught.invoke(null, thrown.getCause());
            } catch (LinkageError thrown) {
                caught.invoke(null, thrown);
            }
            outcomes.append(trace.getInt(null)).append(' ');
        }
        return outcomes.toString();
    }

    /** Only JDK 17 can stop a thread, so a pair that may not end must not run on a later one. */
    private static String withinLimit(Callable<String> work)
            throws InterruptedException, ExecutionException, ReflectiveOperationException {
        FutureTask<String> task = new FutureTask<>(work);
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
        long id = (Long) Thread.class.getMethod("getId").invoke(thread);
        while (ManagementFactory.getThreadMXBean().getThreadCpuTime(id) < MOST_CPU_NANOSECONDS) {
            try {
                return task.get(POLL_MILLISECONDS, TimeUnit.MILLISECONDS);
            } catch (TimeoutException stillRunning) {
                continue;
            }
        }
        Thread.class.getMethod("stop").invoke(thread);
        thread.join();
        return "does not end";
    }

    private static String replay(ClassLoader loader, String name) throws ReflectiveOperationException {
        PrintStream out = System.out;
        ByteArrayOutputStream printed = new ByteArrayOutputStream();
        System.setOut(new PrintStream(printed, true));
        try {
            loader.loadClass(name).getMethod("main", String[].class).invoke(null, (Object) new String[0]);
            return printed.toString().strip().replace('\n', ' ');
        } catch (InvocationTargetException failed) {
            return "the witness fails";
        } finally {
            System.setOut(out);
        }
    }
}
