// Section 2.3: inlining exposes a product with a counter.
// options: --tune interpreter --inline all
class Section2_3InlinedCounter {
    private static void report(int i) {
        if (Sink.coin()) Sink.use(-1);
        Sink.use(i * 5);
    }

    private static int element(int[] a, int row) {
        if (row > 5) throw new IllegalStateException();
        return a[row * 3];
    }

    // expect: rule inline; rule mul-into-theta; 0 report; 0 imul
    static void plain(byte n) {
        for (int i = 0; i < n; i++) report(i);
    }

    // expect: rule inline; rule mul-into-theta; 0 element; 0 imul
    static int within(int[] a, byte rows) {
        int sum = 0;
        try {
            for (int row = 0; row < rows; row++) sum += element(a, row);
        } catch (IllegalStateException | IndexOutOfBoundsException e) {
            return ~sum;
        }
        return sum;
    }
}
