package shop;

import java.io.FileWriter;
import java.io.IOException;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;

/** Static members whose effects, or whose lack of any, take more than plain code to see. */
public class Effects {
    // These keep what true.axioms says of them.

    private static final ThreadLocal<StringBuilder> SCRATCH = ThreadLocal.withInitial(StringBuilder::new);
    private static final AtomicReference<int[]> PRIMES = new AtomicReference<>();
    private static final Map<Integer, Integer> MEMO = new ConcurrentHashMap<>();
    private static int[] squares;
    private static int[] cubes;
    static int lastArgument;
    static int lastResult;
    static int depth;
    static int errors;
    private static final int[] SUMS = new int[8];
    private static int known;
    static String home;
    static String region;

    static String label(int x) {
        StringBuilder text = SCRATCH.get();
        text.setLength(0);
        return text.append(x).toString();
    }

    static int prime(int x) {
        if (PRIMES.get() == null) PRIMES.compareAndSet(null, new int[] {2, 3});
        return PRIMES.get()[x & 1];
    }

    static int memoized(int x) { return MEMO.computeIfAbsent(x, key -> key * 7); }

    private static void fillTables() {
        if (squares != null) return;
        squares = new int[] {0, 1, 4, 9};
        cubes = new int[] {0, 1, 8, 27};
    }

    static int square(int x) { fillTables(); return squares[x & 3]; }

    public static int cube(int x) { fillTables(); return cubes[x & 3]; }

    static int remembered(int x) {
        if (x != lastArgument) {
            lastResult = x * x;
            lastArgument = x;
        }
        return lastResult;
    }

    public static int recalled(int x) { return x == lastArgument ? lastResult : x * x; }

    static int nestedSum(int x) {
        depth++;
        int sum = IntStream.range(0, x & 7).sum();
        depth--;
        return sum;
    }

    static int checkedSum(int x) {
        int sum = IntStream.range(0, x & 7).sum();
        if (sum < 0) {
            errors++;
            System.err.println("impossible");
        }
        return sum;
    }

    static int tabledSum(int x) {
        while (!isKnown(x & 7)) {
            SUMS[known] = IntStream.range(0, known).sum();
            known++;
        }
        return SUMS[x & 7];
    }

    private static boolean isKnown(int index) { return index < known; }

    public static int sumOrCompute(int x) { return x < known ? SUMS[x] : IntStream.range(0, x).sum(); }

    static int oddPower(int x) {
        if (!Double.isNaN(Math.pow(1, Double.NaN))) throw new AssertionError();
        return x;
    }

    static int homeLength(int x) { return home.length() + x; }

    static String region(int x) {
        if (region == null) throw new IllegalStateException("not started");
        return region;
    }

    // These break what false.axioms says of them.

    private static final AtomicLong IDS = new AtomicLong();
    private static final AtomicBoolean IS_FIRST = new AtomicBoolean(true);
    private static final LongAdder HITS = new LongAdder();
    private static final Random DICE = new Random(1);
    private static final ThreadLocal<int[]> TURNS = ThreadLocal.withInitial(() -> new int[1]);
    private static final AtomicLong STREAMED = new AtomicLong();
    private static int slowCalls;
    private static int rareCalls;
    private static int tracedCalls;
    private static int lastSummed;
    private static int lastShown;
    private static boolean isTracing;
    static String forcedName;

    static long nextId(int x) { return x + IDS.incrementAndGet(); }

    static boolean isFirst(int x) { return IS_FIRST.getAndSet(false); }

    static int hit(int x) { HITS.increment(); return x; }

    public static long hits() { return HITS.sum(); }

    static int roll(int x) { return x + DICE.nextInt(100); }

    static int turn(int x) { return x + TURNS.get()[0]++; }

    static int slow(int x) {
        for (int i = 0; i < 50_000; i++) x = x * 31 + i;
        slowCalls++;
        return x;
    }

    static int rare(int x) {
        if (x != 4711) return 0;
        int sum = IntStream.range(0, x).sum();
        rareCalls++;
        return sum;
    }

    static int traced(int x) {
        if (isTracing) tracedCalls++;
        return x;
    }

    public static void trace(boolean isOn) { isTracing = isOn; }

    public static int calls() { return slowCalls + rareCalls + tracedCalls; }

    static long streamed(int x) { return IntStream.range(0, x).sum() + STREAMED.incrementAndGet(); }

    static int summed(int x) {
        int sum = IntStream.range(0, x).sum();
        lastSummed = x;
        return sum;
    }

    public static int lastSummed() { return lastSummed; }

    static int shown(int x) { lastShown = x; return x; }

    public static String status() { return String.format("%d", lastShown); }

    static int reported(int x) {
        int sum = IntStream.range(0, x).sum();
        System.out.println("sum = " + sum);
        return sum;
    }

    static int saved(int x) throws IOException {
        try (FileWriter writer = new FileWriter("saved.txt")) {
            writer.write(x);
        }
        return x;
    }

    static String name(int x) {
        if (forcedName != null) return forcedName;
        return x > 0 ? "positive" : null;
    }
}
