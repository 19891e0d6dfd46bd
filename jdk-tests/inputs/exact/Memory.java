import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.util.*;
import java.util.stream.*;

/** What a frame holds, and how much a method allocates. */
public class Memory {
    static WeakReference<Object> watch;
    static Object kept;

    static <T> T watched(T object) {
        watch = new WeakReference<>(object);
        return object;
    }

    static String state() {
        System.gc();
        return watch.get() == null ? "freed" : "held";
    }

    static class Late {
        static final String STATE = state();
    }

    static String array() {
        int sum = Arrays.stream(watched(new int[] {1, 2})).map(n -> n * n).sum();
        return sum + state();
    }

    static String entries() {
        int sum = 0;
        Map<String, Integer> map = watched(new HashMap<>(Map.of("a", 1)));
        sum += Objects.hash(map.size(), sum);
        map = null;
        return sum + state();
    }

    static String parameter(List<String> words, List<String> others) {
        words = watched(new ArrayList<>(words));
        int hash = Objects.hash(words.size(), 1);
        words = others;
        return hash + state();
    }

    static String reusedSlot() {
        { Object first = watched(new Object()); kept = String.format("%s", "" + (first == null)); }
        long unused = 5;
        return state();
    }

    static String initializer() {
        Object object = watched(new Object());
        int hash = Objects.hash(object == null, 1);
        object = null;
        return Late.STATE + hash;
    }

    static String prefix() {
        String head = watched("ab".repeat(50)).substring(0, 2);
        String state = state();
        return head.equals("ab") + state;
    }

    static void sized(List<String> words) { kept = words.stream().map(String::trim).toList(); }

    static void filtered(int count) { kept = IntStream.range(0, count).filter(n -> n >= 0).mapToObj(n -> n < 0).toList(); }

    static void extended(String text, int count) {
        for (int i = 0; i < count; i++) text += i;
        kept = text;
    }

    static void appended(String text) { kept = new StringBuilder().append(text + "\n" + text.length()); }

    /** Prints the bytes, which may not grow, behind a mark that the test looks for. */
    static void measure(Runnable work) {
        var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        work.run();
        long start = threads.getCurrentThreadAllocatedBytes();
        work.run();
        System.out.println("bytes " + (threads.getCurrentThreadAllocatedBytes() - start));
    }

    public static void main(String[] args) {
        System.out.println(List.of(array(), entries(), parameter(List.of(), List.of()), reusedSlot(), initializer(), prefix()));
        List<String> words = new ArrayList<>(Collections.nCopies(50_000, "word"));
        String text = "x".repeat(50_000);
        measure(() -> sized(words));
        measure(() -> filtered(50_000));
        for (int count : new int[] {1, 2, 5, 13, 40}) measure(() -> extended(text, count));
        measure(() -> appended(text));
    }
}
