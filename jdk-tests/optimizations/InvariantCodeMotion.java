// Invariant arithmetic and reads leave their loop.
// options: --tune interpreter
class InvariantCodeMotion {
    // expect: rule hoist-invariant; rule hoist-read; 0 imul in loops; 0 arraylength in loops
    static void plain(int[] a, int x, int y) {
        for (int i = 0; i < a.length; i++) a[i] ^= x * y + 1;
    }

    // expect: rule peel-loop; 0 iaload in loops; 0 idiv in loops
    static int within(int[] a, int divisor, byte n) {
        int hash = 1;
        try {
            for (int i = 0; i < n; i++) {
                hash = hash * 31 + a[0] / divisor;
                if (hash == 2) return i;
            }
        } catch (RuntimeException e) {
            return ~hash;
        }
        return hash;
    }
}
