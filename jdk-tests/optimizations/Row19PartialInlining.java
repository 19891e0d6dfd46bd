// Figure 11.1, row 19: the result comes from the body, and the call stays for its effects.
// options: --enable builtin
class Row19PartialInlining {
    private static int logged(int x) {
        Sink.use(x);
        return x + 5;
    }

    private static long status(int[] a) {
        a[0]++;
        return 4;
    }

    // expect: rule inline-result; 1 logged; 0 isub
    static int plain(int x) {
        return logged(x) - x;
    }

    // expect: rule inline-result; 1 status; 0 lmul; 0 if
    static long within(int[] a) {
        try {
            long status = status(a);
            if (status != 4) return -2;
            return status * status;
        } catch (RuntimeException e) {
            return -1;
        }
    }
}
