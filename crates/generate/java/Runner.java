import java.lang.management.ManagementFactory;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.StringJoiner;

/**
 * Runs generated methods on every input.
 *
 * <p>Each line of the job file is a folder, a class and a method, separated by tabs. Each line of the output has that
 * method's outcomes, also separated by tabs.
 */
public final class Runner {
    /** Generated methods need microseconds, so this much processor time means an endless loop. */
    private static final long PATIENCE_NANOS = 3_000_000_000L;

    private static final Map<String, ClassLoader> LOADERS = new HashMap<>();
    private static volatile int finishedJobs;

    private Runner() {}

    public static void main(String[] arguments) throws Exception {
        Thread worker = Thread.currentThread();
        Thread watchdog = new Thread(() -> watch(worker));
        watchdog.setDaemon(true);
        watchdog.start();
        int inputs = Integer.parseInt(arguments[1]);
        for (String line : Files.readAllLines(Path.of(arguments[0]))) {
            String[] job = line.split("\t");
            System.out.println(outcomes(job[0], job[1], job[2], inputs));
            finishedJobs++;
        }
    }

    /** A thread cannot be stopped, so the JVM ends and the caller starts another for the remaining jobs. */
    @SuppressWarnings("deprecation") // The replacement of getId is newer than JDK 17.
    private static void watch(Thread worker) {
        int job = -1;
        long start = 0;
        while (true) {
            java.util.concurrent.locks.LockSupport.parkNanos(PATIENCE_NANOS / 6);
            long now = ManagementFactory.getThreadMXBean().getThreadCpuTime(worker.getId());
            if (job != finishedJobs) {
                job = finishedJobs;
                start = now;
            } else if (now - start > PATIENCE_NANOS) {
                System.out.println("does not end");
                Runtime.getRuntime().halt(0);
            }
        }
    }

    private static String outcomes(String folder, String className, String name, int inputs) throws Exception {
        if (!LOADERS.containsKey(folder)) {
            LOADERS.put(folder, new URLClassLoader(new URL[] {Path.of(folder).toUri().toURL()}));
        }
        Class<?> subject;
        try {
            subject = Class.forName(className, true, LOADERS.get(folder));
        } catch (LinkageError error) {
            return "does not load: " + error.toString().replaceAll("\\s+", " ");
        }
        StringJoiner outcomes = new StringJoiner("\t");
        for (Method method : subject.getDeclaredMethods()) {
            for (int input = 0; method.getName().equals(name) && input < inputs; input++) {
                boolean isProbe = method.getParameterCount() == 1;
                outcomes.add(isProbe ? method.invoke(null, input).toString() : outcome(subject, method, input));
            }
        }
        return outcomes.toString();
    }

    private static String outcome(Class<?> subject, Method method, int input) throws ReflectiveOperationException {
        Node self = (Node) subject.getConstructor(int.class).newInstance(0);
        World w = new World(input, self);
        Probes.start(input);
        Object result;
        String ending;
        try {
            result = method.invoke(self, w.a, w.b, w.p, w.q, w.xs, w.ys, w.o, w.l, w.f, w.d, w.z, w.y, w.s, w.c);
            Object shown = result instanceof Character letter ? (Object) (int) letter : result;
            ending = method.getReturnType().isPrimitive() ? "returns " + shown : "returns an object";
        } catch (InvocationTargetException wrapper) {
            result = wrapper.getCause();
            ending = "throws " + describe(wrapper.getCause(), subject);
        }
        String caught = World.caught == null ? "" : ", caught " + describe(World.caught, subject);
        return ending + caught + ", state " + Long.toHexString(w.digest(result));
    }

    private static String describe(Throwable thrown, Class<?> subject) {
        for (StackTraceElement frame : thrown.getStackTrace()) {
            // A piece of a split method has the method's own lines.
            String method = frame.getMethodName();
            boolean isAdded = method.startsWith("pegjava$") && !method.startsWith("pegjava$piece$");
            if (frame.getClassName().equals(subject.getName()) && !isAdded) {
                return thrown.getClass().getName() + " at line " + frame.getLineNumber();
            }
        }
        return thrown.getClass().getName();
    }
}
