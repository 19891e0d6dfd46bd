// Figure 11.1, row 10: cheaper operators.
// options: --tune interpreter
class Row10PeepholeStrength {
    // expect: rule power-of-two; 0 imul; 0 idiv; 1 ishl
    static int plain(int x, int y) {
        return x * 16 ^ (y & 1023) / 8;
    }

    // expect: rule power-of-two; rule rem-power-of-two; 0 lmul; 0 irem
    static long within(long x, int[] a) {
        try {
            if (a.length % 4 == 3) return 1;
            return 1024 * x;
        } catch (NullPointerException e) {
            return x;
        }
    }
}
