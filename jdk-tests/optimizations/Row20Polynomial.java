// Figure 11.1, row 20: a polynomial takes Horner's form.
// options: --enable builtin
class Row20Polynomial {
    // expect: rule factor-add; 3 imul
    static int plain(int x, int a, int b) {
        return a * x * x * x + b * x * x + 7 * x + 9;
    }

    // expect: 3 lmul
    static long within(long x, int[] a) {
        try {
            if (a[0] < 0) return 0;
        } catch (RuntimeException e) {
            return -1;
        }
        return 11 + x * 5 + x * x * 3 + x * x * x * 9;
    }
}
