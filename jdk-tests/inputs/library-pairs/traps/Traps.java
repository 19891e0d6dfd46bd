/** Pairs whose plainest rule or fact would be false. */
class Traps {
    static int count;

    /** The search for a witness cannot run a method that calls this. */
    static int next() { return count += Traps.class.toGenericString().length(); }
    static Object other() { return Traps.class.toGenericString(); }
    static void put(int x) { count = x; }
    static void putValue(Early e) { put(e.value); }
    static void putValue(Settled s) { put(s.value); }
    static void putTwice(int x) { put(Noisy.doubled(x)); }
    static Noisy make(int x) { return new Noisy(x); }

    // As one expression, the second method would run its instructions in another order, or more often.
    static boolean castBefore(Object o) { return (String) o == other(); }
    static boolean castAfter(Object o) { String s = (String) o; return other() == s; }
    static int staticBefore() { return count + next(); }
    static int staticAfter() { int old = count; return next() + old; }
    static int sharedBefore(int c) { return c > 0 ? next() : 0; }
    static int sharedAfter(int c) { int x = 0; int y = 0; if (c > 0) { x = next(); y = x; } return x + y; }

    // Only the second initializes `Noisy` after the call of `next`.
    static Noisy allocationBefore() { return new Noisy(next()); }
    static Noisy allocationAfter() { return make(next()); }

    // These hold, but only the inner call of the second is pure.
    static void earlyBefore(Early e) { put(e.value()); }
    static void earlyAfter(Early e) { putValue(e); }
    static void settledBefore(Settled s) { put(s.value()); }
    static void settledAfter(Settled s) { putValue(s); }
    static void noisyBefore(int x) { put(Noisy.twice(x)); }
    static void noisyAfter(int x) { putTwice(x); }
}

/** Its constructor sees two values of a final field. */
final class Early {
    final int value;
    final int change;

    Early(int value) {
        int unset = value();
        this.value = value;
        change = value() - unset;
    }

    public int value() { return value; }
}

final class Settled {
    final int value;

    Settled(int value) { this.value = value; }

    public int value() { return value; }
}

final class Noisy {
    static { Traps.next(); }

    Noisy(int unused) {}

    static int twice(int x) { return x * 2; }
    static int doubled(int x) { return x + x; }
    static int step() { return Traps.next(); }

    // Elsewhere, the first would initialize this class and the second would not.
    static int homeBefore() { return step(); }
    static int homeAfter() { return Traps.next(); }
}
