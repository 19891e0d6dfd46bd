import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.function.LongSupplier;

/** Prints a line for each loop: its name, its result, and its least CPU time in nanoseconds. */
public final class ShortBodies {
    static long hash(int n) {
        int h = 1;
        for (int i = 0; i < n; i++) h = h * 31 + i;
        return h;
    }

    static long shifts(int x) {
        for (int i = 0; i < 1000; i++) x ^= x << 7;
        return x;
    }

    static long sum(int[] a) {
        int sum = 0;
        for (int x : a) sum += x;
        return sum;
    }

    static long dot(int[] a, int[] b, int n) {
        int sum = 0;
        for (int i = 0; i < n; i++) sum += a[i] * b[i];
        return sum;
    }

    static long indexOf(int[] a, int key) {
        for (int i = 0; i < a.length; i++) {
            if (a[i] == key) return i;
        }
        return -1;
    }

    private static void time(String name, int calls, LongSupplier loop) {
        ThreadMXBean clock = ManagementFactory.getThreadMXBean();
        long result = 0;
        long least = Long.MAX_VALUE;
        for (int round = 0; round < 4; round++) {
            long start = clock.getCurrentThreadCpuTime();
            for (int call = 0; call < calls; call++) result += loop.getAsLong();
            least = Math.min(least, clock.getCurrentThreadCpuTime() - start);
        }
        System.out.println(name + " " + result + " " + least);
    }

    public static void main(String[] arguments) {
        int[] many = new int[1001];
        java.util.Arrays.setAll(many, i -> i * 7);
        int[] one = {7};
        time("hash", 1000, () -> hash(1001));
        time("shifts", 1000, () -> shifts(5));
        time("sum", 1000, () -> sum(many));
        time("dot", 1000, () -> dot(many, many, 1001));
        time("search", 1000, () -> indexOf(many, -1));
        time("sum-of-one", 100_000, () -> sum(one));
    }
}
