// An invariant test is made once, before the loop.
// options: --tune interpreter --disable unroll-loop
class Unswitching {
    // expect: rule unswitch-loop; 2 loops; 2 if in loops
    static void plain(boolean negates, byte n) {
        for (int i = 0; i < n; i++) {
            if (negates) Sink.use(-i); else Sink.use(i);
        }
    }

    // expect: rule unswitch-loop; 2 loops; 4 if in loops
    static int within(int[] a, int mode) {
        int hash = 0;
        try {
            for (int x : a) {
                if (x < 0) return hash;
                hash = hash * 31 + x;
                if ((mode & 3) > 1) Sink.use(hash);
            }
        } catch (RuntimeException e) {
            return ~hash;
        }
        return hash;
    }
}
