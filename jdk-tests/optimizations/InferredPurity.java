// Figure 11.1, analysis 6: a body shows that its calls can be shared or dropped.
// options: --enable builtin
class InferredPurity {
    private static int digits(int x) {
        int count = 1;
        while ((x /= 10) != 0) count++;
        return count;
    }

    private static int first(int[] a) {
        return a[0];
    }

    private static int sign(int x) {
        return x < 0 ? -1 : 1;
    }

    // expect: rule repeated-call; rule unused-read; 1 digits; 0 sign
    static int plain(int x) {
        sign(x);
        int before = digits(x);
        Sink.use(before);
        return before * digits(x);
    }

    // expect: rule repeated-call; 1 first
    static int within(int[] a) {
        if (first(a) < 0) return -1;
        return first(a) + 1;
    }

    // keep: 2 first
    static int changedBetween(int[] a) {
        int before = first(a);
        a[0]++;
        return before * first(a);
    }
}
