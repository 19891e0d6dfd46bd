// Figure 11.1, row 9: algebraic simplification.
// options: --enable builtin
class Row09Algebra {
    // expect: rule add-sub-cancel; 0 iadd; 0 isub; 0 imul
    static int plain(int x, int y) {
        return (x * 1 + y) - y + (y - y);
    }

    // expect: rule neg-neg; 0 lneg; 0 lxor; 0 ladd
    static long within(long x, long y, int[] a) {
        if (a == null) return 0;
        try {
            Sink.use(a[1]);
            return -(-x) + (y ^ y);
        } catch (IndexOutOfBoundsException e) {
            return y;
        }
    }
}
