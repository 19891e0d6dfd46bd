import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Logger;

/** The members of true.axioms and false.axioms. */
public class Claims {
    // These write, and yet nobody can see it.

    static final Map<Integer, Integer> SQUARES = new HashMap<>();
    private static final StringBuilder SCRATCH = new StringBuilder();
    static int[] table;
    private static int lastArgument = -1;
    private static int lastResult = -1;
    private static int depth;
    static int neverChanged = 7;

    static int square(int x) { return SQUARES.computeIfAbsent(x, key -> key * key); }

    static int lookUp(int x) {
        if (table == null) table = new int[] {3, 5, 7, 11};
        return table[x & 3];
    }

    static int cube(int x) {
        if (x != lastArgument) {
            lastArgument = x;
            lastResult = x * x * x;
        }
        return lastResult;
    }

    static String label(int x) {
        SCRATCH.setLength(0);
        return SCRATCH.append('#').append(x).toString();
    }

    static int nested(int x) {
        depth++;
        try {
            return x + depth;
        } finally {
            depth--;
        }
    }

    static int[] pair(int x) {
        int[] fresh = new int[2];
        fresh[0] = x;
        return fresh;
    }

    static int scaled(int x) { return x * neverChanged; }

    static int totalLength(List<String> words) {
        int total = 0;
        if (words != null) for (String word : words) total += word.length();
        return total;
    }

    static final class Word {
        private final int first;
        int hash;

        Word(int first) { this.first = first; }

        Word twice() { return new Word(2 * first); }

        Word doubled() {
            Word doubled = new Word(first + first);
            doubled.hashCode();
            return doubled;
        }

        @Override
        public int hashCode() {
            if (hash == 0) hash = first * 31 + 1;
            return hash;
        }
    }

    /** Its private constructor relies on the factory. */
    static final class Percent {
        private final int value;

        private Percent(int value) { this.value = value; }

        static Percent of(int value) { return new Percent(Math.max(1, Math.min(100, value))); }

        int share(int amount) { return amount / value; }
    }

    // These break what false.axioms says of them.

    static int sold;
    private static int last;
    private static int highest;
    static boolean isUsed;
    private static int rate = 3;
    private static final List<Integer> JOURNAL = new ArrayList<>();
    private static final AtomicInteger TICKETS = new AtomicInteger();

    static int price(int item) { sold++; return item * 3; }

    static int remember(int x) { last = x; return x; }

    static int last() { return last; }

    static int record(int x) { highest = Math.max(highest, x); return x; }

    static int highest() { return highest; }

    static int flagged(int x) { if (!isUsed) isUsed = true; return x; }

    static int logged(int x) { JOURNAL.add(x); return x; }

    static int entries() { return JOURNAL.size(); }

    static int ticket(int x) { return x + TICKETS.incrementAndGet(); }

    static int traced(int x) { System.out.println("x = " + x); return x; }

    static long stamped(int x) { return x + System.nanoTime(); }

    static int taxed(int x) { return x * rate; }

    static void setRate(int percent) { rate = percent; }

    static int takeFirst(int[] values) {
        int first = values[0];
        values[0] = 0;
        return first;
    }

    static int sum(int[] values) {
        int sum = 0;
        if (values != null) for (int value : values) sum += value;
        return sum;
    }

    static int ratio(int a, int b) { return a / b; }

    static String nameOf(int code) { return code == 4711 ? null : "known"; }

    static void count(int x) { sold += x; }

    static void countOnce(int x) { sold++; }

    static final class Counter {
        private int count;

        int get() { return count; }

        int next() { return ++count; }
    }

    interface Shape {
        int area();
    }

    static final class Square implements Shape {
        public int area() { return 4; }
    }

    static final class Blob implements Shape {
        private int size;

        public int area() { return size++; }
    }

    /** Neither its initializer nor the end of its method can be run without a JVM. */
    static final class Remote {
        private static final Logger LOG = Logger.getLogger("remote");
        static int requests;

        static int fetch(int x) {
            requests++;
            LOG.fine("fetching");
            return x;
        }
    }

    public static void main(String[] args) {
        System.out.println(price(5) + price(5) + " for " + sold + (isUsed ? "!" : ""));
    }
}
