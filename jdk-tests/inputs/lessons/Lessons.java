/** One example for each optimization of Figure 18.1 in Tate's thesis, and a few more. */
public class Lessons {
    static int total;

    static synchronized void use(int value) {
        total = total * 31 + value;
    }

    static void counterBefore(int n) { for (int i = 0; i < n; i++) use(i * 5); }
    static void counterAfter(int n) { for (int i = 0, j = 0; i < n; i++, j += 5) use(j); }

    static void gridBefore(int h, int w) {
        for (int i = 0; i < h; i++) for (int j = 0; j < w; j++) use(i * w + j);
    }
    static void gridAfter(int h, int w) {
        for (int i = 0, row = 0; i < h; i++, row += w) for (int j = 0, k = row; j < w; j++, k++) use(k);
    }

    // With `<` these two are false: see Doubts.
    static void boundBefore(int n) { for (int i = 0; i != n; i++) use(i * 5); }
    static void boundAfter(int n) { for (int j = 0; j != n * 5; j += 5) use(j); }

    static void rowBoundBefore(int h, int w) {
        for (int i = 0; i < h; i++) for (int j = 0; j != w; j++) use(i * w + j);
    }
    static void rowBoundAfter(int h, int w) {
        for (int i = 0, row = 0; i < h; i++, row += w) for (int k = row; k != row + w; k++) use(k);
    }

    static int powersBefore(int a, int b, int p) { return Powers.pow(a, p) * Powers.pow(b, p); }
    static int powersAfter(int a, int b, int p) { return Powers.pow(a * b, p); }

    static int shiftBefore(int x) { return Powers.pow(2, x); }
    static int shiftAfter(int x) { return x > 0 ? (x < 32 ? 1 << x : 0) : 1; }

    static int partialBefore(int x) { return Powers.series(x, 3); }
    static int partialAfter(int x) { return Powers.pow(x, 3); }

    static double temporaryBefore(double x, double y, double z) { return new Vec(x, y, z).scaled(2.5).length2(); }
    static double temporaryAfter(double x, double y, double z) {
        double u = x * 2.5, v = y * 2.5, w = z * 2.5;
        return u * u + v * v + w * w;
    }

    static int factorBefore(int[] a) { int s = 0; for (int i = 0; i < a.length; i++) s += a[i] * 7; return s; }
    static int factorAfter(int[] a) { int s = 0; for (int i = 0; i < a.length; i++) s += a[i]; return s * 7; }

    static int distributeBefore(int[] a) { int s = 4; for (int i = 0; i < a.length; i++) s -= a[i]; return -s; }
    static int distributeAfter(int[] a) { int s = -4; for (int i = 0; i < a.length; i++) s += a[i]; return s; }

    static int entireBefore(int s, int from, int to) { for (int i = from; i < to; i++) s += 5; return s; }
    static int entireAfter(int s, int from, int to) { return from < to ? s + (to - from) * 5 : s; }

    static int copyBefore(int[] a, int x) { a[0] = x; a[1] = 9; return a[0]; }
    static int copyAfter(int[] a, int x) { a[0] = x; a[1] = 9; return x; }

    static int wrapperBefore(int x) { return Amount.of(x).plus(Amount.of(3)).value(); }
    static int wrapperAfter(int x) { return x + 3; }

    static int squaresBefore(int x, int y, int z) { return (x + z) * (x + z) - y * y ^ (z & z); }
    static int squaresAfter(int x, int y, int z) { return (x + z + y) * (x + z - y) ^ z; }
}
