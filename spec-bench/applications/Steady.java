import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Steady SECONDS CLASS ARGUMENT...: runs a main method again and again, and prints what its first run prints.
 *
 * <p>It writes the median CPU time of the runs in the last quarter to the file steady.txt, in nanoseconds.
 */
public class Steady {
    public static void main(String[] arguments) throws Exception {
        long duration = Long.parseLong(arguments[0]) * 1_000_000_000L;
        Method main = Class.forName(arguments[1]).getMethod("main", String[].class);
        Object passed = Arrays.copyOfRange(arguments, 2, arguments.length);
        main.invoke(null, passed);
        System.out.flush();
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        List<Long> late = new ArrayList<>();
        long start = System.nanoTime();
        while (System.nanoTime() - start < duration) {
            long before = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
            main.invoke(null, passed);
            long spent = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - before;
            if (System.nanoTime() - start > duration * 3 / 4) late.add(spent);
        }
        late.sort(null);
        Files.writeString(Path.of("steady.txt"), late.get(late.size() / 2).toString());
    }
}
