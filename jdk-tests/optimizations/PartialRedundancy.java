// Arithmetic that one arm has done is only done in the other.
// options: --tune interpreter
class PartialRedundancy {
    // expect: rule partial-redundancy; 2 imul; at most 1 imul on a path
    static int plain(int a, int b, boolean logs) {
        if (logs) Sink.use(a * b);
        return a * b;
    }

    // expect: rule partial-redundancy; at most 1 lmul on a path
    static long within(long a, long b, int mode) {
        if (mode < 0) return 0;
        long first = 0;
        if (mode == 1) first = (a + b) * a; else b = 4;
        Sink.use(first);
        return (a + b) * a;
    }
}
