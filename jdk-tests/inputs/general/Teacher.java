/** The examples that rules over operators are learned from. */
public class Teacher {
    static int total;

    static synchronized void use(long value) {
        total = total * 31 + Long.hashCode(value);
    }

    static synchronized void use(int value) {
        total = total * 31 + value;
    }

    static void reduceBefore(int n) { for (int i = 0; i < n; i++) use(i * 5); }
    static void reduceAfter(int n) { for (int i = 0, j = 0; i < n; i++, j += 5) use(j); }

    static void spelledBefore(int n, int k) { for (int i = 0; i < n; i++) use(k * i); }
    static void spelledAfter(int n, int k) { for (int i = 0, j = 0; i < n; i++, j = k + j) use(j); }

    static int factorBefore(int x, int y, int k) { return k * x + y * k; }
    static int factorAfter(int x, int y, int k) { return (x + y) * k; }

    static int sumBefore(int[] a) { int s = 0; for (int i = 0; i < a.length; i++) s += a[i] * 7; return s; }
    static int sumAfter(int[] a) { int s = 0; for (int i = 0; i < a.length; i++) s += a[i]; return s * 7; }

    // This proof cancels `x * y`, which no property allows.
    static int squaresBefore(int x, int y) { return x * x - y * y; }
    static int squaresAfter(int x, int y) { return (x + y) * (x - y); }

    // Figure 13.2 of Tate's thesis: the two uses of one sum need different things of it.
    static int sharedBefore(int alpha) { int sum = alpha + 0; return (sum - alpha) + (sum - 0); }
    static int sharedAfter(int alpha) { return alpha; }

    static int twiceBefore(int x, int y) { int sum = x + y; return (sum - y) + (sum - sum); }
    static int twiceAfter(int x, int y) { return x; }
}
