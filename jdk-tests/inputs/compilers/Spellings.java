import java.io.IOException;
import java.io.StringReader;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/** What compilers, and their targets, spell in different ways. */
public class Spellings {
    enum Level { LOW, MIDDLE { @Override int weight() { return 5; } }, HIGH; int weight() { return 1; } }

    static class Counter {
        private static int made;
        private int value;

        private Counter(int value) { this.value = value; made++; }

        private int twice() { return 2 * value; }
    }

    static String concatenation(Object o, int n, char c) { return "<" + o + ":" + n + c + ">"; }

    static int nestmates(int n) {
        Counter counter = new Counter(n);
        counter.value += 3;
        return counter.twice() + Counter.made;
    }

    static Supplier<String> boundReference(Object o) { return o::toString; }

    static Function<Integer, int[]> arrayConstructor() { return int[]::new; }

    static Supplier<Supplier<String>> nestedLambdas() { return () -> () -> "inner"; }

    static IntFunction<IntFunction<IntFunction<Object>>> curried(int k) { return a -> b -> c -> a * 100 + b * 10 + c - k; }

    static Supplier<Object> alikeLambdas() {
        return () -> {
            Supplier<Object> inner = () -> "second";
            return "first " + inner.get();
        };
    }

    static int ownEnum(Level level) {
        switch (level) { case HIGH: return 9; case LOW: return 1; default: return level.weight(); }
    }

    static int copiedFinally(int[] a, int i) {
        try { return a[i]; } catch (NullPointerException e) { return -1; } finally { Counter.made--; }
    }

    static int loop(int[] a) {
        int sum = 0;
        for (int x : a) { if (x > 0) { sum += x; } }
        return sum;
    }

    static long[] literal(long x) { return new long[] {0, x, 0}; }

    static class Foreign {
        static int foreignEnum(TimeUnit unit) {
            switch (unit) { case DAYS: return 1; case SECONDS: return 2; default: return 0; }
        }

        static int resource() throws IOException {
            try (StringReader reader = new StringReader("x")) { return reader.read(); }
        }
    }

    public static void main(String[] arguments) throws IOException {
        System.out.println(concatenation(null, 1, 'c') + nestmates(2) + boundReference("b").get());
        System.out.println(nestedLambdas().get().get() + curried(1).apply(1).apply(2).apply(3) + alikeLambdas().get());
        System.out.println(arrayConstructor().apply(2).length + " " + ownEnum(Level.MIDDLE) + copiedFinally(null, 0));
        System.out.println(loop(new int[] {1, -2}) + " " + literal(4)[1] + Foreign.foreignEnum(TimeUnit.DAYS) + Foreign.resource());
    }
}
