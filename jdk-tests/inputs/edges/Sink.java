/** What the optimizer cannot see into: its methods lock, so they are never inlined. */
final class Sink {
    static int hash, turns;

    static synchronized void use(long value) {
        hash = hash * 31 + Long.hashCode(value);
        if (value == 35) throw new IllegalStateException();
    }

    static synchronized void use(Object value) {
        hash = hash * 31 + String.valueOf(value).hashCode();
    }

    static synchronized void count() {
        hash++;
    }

    /** True on every seventh call. */
    static synchronized boolean flip() {
        return ++turns % 7 == 0;
    }

    static synchronized boolean coin() {
        return (hash = hash * 17 + 5) % 3 == 0;
    }
}
