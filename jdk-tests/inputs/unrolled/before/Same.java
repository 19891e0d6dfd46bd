// Loops and their unrolled forms, which do the same.
class Same {
    static int seen;

    static synchronized void use(int value) {
        seen = seen * 31 + value;
    }

    static int t_remainderIf(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_remainderLoop(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_lastElement(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_twoSums(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_byFour(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_byFourInOneSum(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_byThree(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_remainderLoopFirst(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_downwards(int[] a) {
        int s = 0;
        for (int i = a.length - 1; i >= 0; i--) s = s * 3 + a[i];
        return s;
    }

    static int t_search(int[] a, int key) {
        for (int i = 0; i < a.length; i++) if (a[i] == key) return i;
        return -1;
    }

    static void t_stores(int[] a) {
        for (int i = 0; i < a.length; i++) a[i] = i;
    }

    static int t_constant(int n) {
        int h = n;
        for (int i = 0; i < 100; i++) h = h * 31 + i;
        return h;
    }

    static int t_pureIf(int n) {
        int h = 1;
        for (int i = 0; i < n; i++) h = h * 31 + i;
        return h;
    }

    static int t_pureLoop(int n) {
        int h = 1;
        for (int i = 0; i < n; i++) h = h * 31 + i;
        return h;
    }

    static int t_rolledUp(int n) {
        int h = 1, i = 0;
        for (; i + 1 < n; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        if (i < n) h = h * 31 + i;
        return h;
    }

    static int t_guarded(int from, int to) {
        int h = 1;
        for (int i = from; i < to; i++) h = h * 31 + i;
        return h;
    }

    static int t_widened(int from, int to) {
        int h = 1;
        for (int i = from; i < to; i++) h = h * 31 + i;
        return h;
    }

    static void t_calls(int n) {
        for (int i = 0; i < n; i++) use(i);
    }

    static void t_twoIncrements(int n) {
        for (int i = 0; i < n; i++) use(i);
    }

    static void t_remainderFirst(int from, int to) {
        for (int i = from; i < to; i++) use(i);
    }

    static int t_nested(int[] a, int n) {
        int s = 0;
        for (int r = 0; r < n; r++) {
            for (int i = 0; i < a.length; i++) s = s * r + a[i];
        }
        return s;
    }
}
