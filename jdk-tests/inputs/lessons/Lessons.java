/** Pairs that can be proved. */
public class Lessons {
    static int total;

    static synchronized void use(int value) {
        total = total * 31 + value;
    }

    static int pow(int base, int exponent) {
        int product = 1;
        for (int i = 0; i < exponent; i++) product *= base;
        return product;
    }

    static int cancelBefore() { int a = 5, c = 7; return a + (c - c); }
    static int cancelAfter() { return 5; }

    static int powersBefore(int a, int b, int p) { return pow(a, p) * pow(b, p); }
    static int powersAfter(int a, int b, int p) { return pow(a * b, p); }

    static void counterBefore(int n) { for (int i = 0; i < n; i++) use(i * 5); }
    static void counterAfter(int n) { for (int i = 0, j = 0; i < n; i++, j += 5) use(j); }

    static int factorBefore(int[] a) { int s = 0; for (int i = 0; i < a.length; i++) s += a[i] * 7; return s; }
    static int factorAfter(int[] a) { int s = 0; for (int i = 0; i < a.length; i++) s += a[i]; return s * 7; }

    static int entireBefore(int n) { int s = 0; for (int i = 0; i < n; i++) s += 5; return s; }
    static int entireAfter(int n) { return n > 0 ? n * 5 : 0; }

    static int squaresBefore(int x, int y, int z) { return (x + z) * (x + z) - y * y ^ (z & z); }
    static int squaresAfter(int x, int y, int z) { return (x + z + y) * (x + z - y) ^ z; }
}
