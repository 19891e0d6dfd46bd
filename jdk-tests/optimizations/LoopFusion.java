// Two loops with one counter become one.
// options: --tune interpreter --disable unroll-loop
class LoopFusion {
    // expect: rule fuse-loops; 1 loops
    static int plain(int x, byte n) {
        int product = 1, hash = x;
        for (int i = 0; i < n; i++) product *= x;
        for (int j = 0; j < n; j++) hash = hash * 31 ^ j;
        return product - hash;
    }

    // expect: rule fuse-loops; 1 loops; 1 iaload
    static int within(int[] a) {
        int sum = 0, bits = 0;
        if (a == null) return -1;
        for (int i = 0; i < a.length; i++) {
            if (a[i] == 4) return -2;
            sum += a[i];
        }
        for (int i = 0; i < a.length; i++) bits |= a[i];
        return sum ^ bits;
    }

    // keep: 2 loops
    static void ordered(byte n) {
        for (int i = 0; i < n; i++) Sink.use(i);
        for (int i = 0; i < n; i++) Sink.use(-i);
    }
}
