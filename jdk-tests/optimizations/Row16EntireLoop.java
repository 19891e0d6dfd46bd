// Figure 11.1, row 16: a loop that only adds becomes a product.
// options: --tune interpreter --disable idioms
class Row16EntireLoop {
    // expect: rule rising-counter; rule trip-count; rule empty-loop; 0 loops
    static int plain(int x, int k, byte n) {
        for (int i = 0; i < n; i++) x += k;
        return x;
    }

    // expect: rule falling-counter; rule empty-loop; 0 loops
    static long within(long x, int[] a, byte from) {
        try {
            int n = a[0] & 63;
            if (n == 5) return 0;
            for (int i = from; i > n; i--) x -= 3;
            Sink.use(x);
        } catch (RuntimeException e) {
            return -1;
        }
        return x;
    }

    // The counter wraps round before it meets its bound.
    // expect: rule empty-loop; 0 loops
    static long wraps(byte offset) {
        long steps = 0;
        for (int i = Integer.MAX_VALUE - 200 + offset; i != Integer.MIN_VALUE + 5; i++) steps++;
        return steps;
    }

    // It never ends if the bound is the greatest int.
    // keep: 1 loops
    static int mayNotEnd(int x, byte n) {
        for (int i = 0; i <= n; i++) x += 2;
        return x;
    }
}
