// Figure 11.1, row 14: a product with a counter becomes a counter.
// options: --tune interpreter --disable unroll-loop
class Row14InductionVariable {
    // expect: rule mul-into-theta; rule mul-into-sum; 0 imul
    static void plain(byte n) {
        for (int i = 0; i < n; i++) Sink.use(i * 7);
    }

    // expect: rule mul-into-theta; 0 lmul in loops
    static long within(long start, long k, byte n) {
        long i = start;
        try {
            while (n-- > 0) {
                if (Sink.flip()) return i;
                Sink.use(k * i);
                i -= 3;
            }
        } catch (IllegalStateException e) {
            return -1;
        }
        return 0;
    }

    // The loop has two back edges, and a variable that only shows itself to change on them.
    // expect: rule add-into-theta; 1 iadd in loops
    static int offset(int[] a, int from, byte n) {
        int hash = 1;
        for (int i = 0; i < n; i++) hash = hash * 31 + (a[from + i] > 0 ? a.length : Sink.hash);
        return hash;
    }
}
