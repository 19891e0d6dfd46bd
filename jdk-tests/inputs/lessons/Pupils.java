/** Other programs, for the learned rules. A name says which applies, or `not`. */
public class Pupils {
    static int cancel(int x, int[] a) { int c = a.length; return x * x + (c - c); }

    static int powers(int x, int n) { return x > 9 ? 0 : Lessons.pow(x + 1, n) * Lessons.pow(3, n); }

    static int notPowers(int x, int n) { return Lessons.pow(x, n) * Lessons.pow(3, n + 1); }

    static void counter(int k) { for (int i = 3; i < 40; i += 2) Lessons.use(i * k); }

    static void notCounter(int k) { for (int i = 3; i < 40; i += 2) Lessons.use(i * (k ^= 5)); }

    static int factor(int k, int x) { int s = 0; for (int i = 9; i > 0; i--) s += (x >> i) * k; return s; }

    static int notFactor(int k, int x) { int s = 0; for (int i = 9; i > 0; i--) s += (x >> i) * (k ^= 5); return s; }

    static int squares(int x, int y) { int u = x >> 1, v = y | 3; return u * u - v * v; }

    public static void main(String[] args) {
        for (int x : new int[] {Integer.MIN_VALUE, -3, 0, 2, 7}) {
            counter(x);
            notCounter(x);
            System.out.println(cancel(x, new int[2]) + " " + powers(x, 13) + " " + notPowers(x, 3) + " " + factor(x, 12345) + " "
                    + notFactor(x, 12345) + " " + squares(x, 99999) + " " + Lessons.total);
        }
    }
}
