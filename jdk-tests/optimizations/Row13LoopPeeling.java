// Figure 11.1, row 13, and section 4.3: the first iteration runs before the loop.
// options: --tune interpreter
class Row13LoopPeeling {
    // expect: rule peel-loop; 1 if in loops
    static void plain(byte n) {
        for (int i = 0; i < n; i++) {
            if (i == 0) Sink.use(-1);
            Sink.use(i);
        }
    }

    // expect: rule peel-loop; rule known-branch; 2 if in loops
    static int within(int[] a) {
        boolean first = true;
        try {
            for (int x : a) {
                if (x < 0) return x;
                if (!first) Sink.use(-1);
                first = false;
                Sink.use(x);
            }
        } catch (RuntimeException e) {
            return -1;
        }
        return 0;
    }
}
