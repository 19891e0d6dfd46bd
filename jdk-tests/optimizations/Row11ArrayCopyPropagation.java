// Figure 11.1, row 11: an element that was just written is not read back.
// options: --enable builtin
class Row11ArrayCopyPropagation {
    // expect: rule element-after-store; 0 iaload
    static int plain(int[] a, int i, int x) {
        a[i] = x + 1;
        return a[i];
    }

    // expect: rule element-past-store; 0 iaload
    static int within(int[] a, int x) {
        if (x < 0) return 0;
        try {
            a[0] = x;
            a[1] = 7;
            Sink.use(a[0]);
        } catch (RuntimeException e) {
            return -1;
        }
        return 1;
    }
}
