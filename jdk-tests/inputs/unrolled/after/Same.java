// Loops and their unrolled forms, which do the same.
class Same {
    static int seen;

    static synchronized void use(int value) {
        seen = seen * 31 + value;
    }

    static int t_remainderIf(int[] a) {
        int s = 0, i = 0;
        for (; i + 1 < a.length; i += 2) {
            s += a[i];
            s += a[i + 1];
        }
        if (i < a.length) s += a[i];
        return s;
    }

    static int t_remainderLoop(int[] a) {
        int s = 0, i = 0;
        for (; i < a.length - 1; i += 2) {
            s += a[i];
            s += a[i + 1];
        }
        for (; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_lastElement(int[] a) {
        int s = 0, n = a.length;
        for (int i = 0; i < n - 1; i += 2) {
            s += a[i];
            s += a[i + 1];
        }
        if (n % 2 == 1) s += a[n - 1];
        return s;
    }

    static int t_twoSums(int[] a) {
        int s = 0, t = 0, i = 0;
        for (; i + 1 < a.length; i += 2) {
            s += a[i];
            t += a[i + 1];
        }
        if (i < a.length) s += a[i];
        return s + t;
    }

    static int t_byFour(int[] a) {
        int s = 0, i = 0;
        for (; i + 3 < a.length; i += 4) {
            s += a[i];
            s += a[i + 1];
            s += a[i + 2];
            s += a[i + 3];
        }
        for (; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_byFourInOneSum(int[] a) {
        int s = 0, i = 0;
        for (int end = a.length & ~3; i < end; i += 4) s += a[i] + a[i + 1] + a[i + 2] + a[i + 3];
        while (i < a.length) s += a[i++];
        return s;
    }

    static int t_byThree(int[] a) {
        int s = 0, i = 0;
        for (; i < a.length - 2; i += 3) {
            s += a[i];
            s += a[i + 1];
            s += a[i + 2];
        }
        for (; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_remainderLoopFirst(int[] a) {
        int s = 0, i = 0;
        for (; i < a.length % 4; i++) s += a[i];
        for (; i < a.length; i += 4) {
            s += a[i];
            s += a[i + 1];
            s += a[i + 2];
            s += a[i + 3];
        }
        return s;
    }

    static int t_downwards(int[] a) {
        int s = 0, i = a.length - 1;
        for (; i >= 1; i -= 2) {
            s = s * 3 + a[i];
            s = s * 3 + a[i - 1];
        }
        if (i == 0) s = s * 3 + a[0];
        return s;
    }

    static int t_search(int[] a, int key) {
        int i = 0;
        for (; i + 1 < a.length; i += 2) {
            if (a[i] == key) return i;
            if (a[i + 1] == key) return i + 1;
        }
        return i < a.length && a[i] == key ? i : -1;
    }

    static void t_stores(int[] a) {
        int i = 0;
        for (; i < a.length - 1; i += 2) {
            a[i] = i;
            a[i + 1] = i + 1;
        }
        if (i < a.length) a[i] = i;
    }

    static int t_constant(int n) {
        int h = n;
        for (int i = 0; i < 100; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        return h;
    }

    static int t_pureIf(int n) {
        int h = 1, i = 0;
        for (; i + 1 < n; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        if (i < n) h = h * 31 + i;
        return h;
    }

    static int t_pureLoop(int n) {
        int h = 1, i = 0;
        for (; i < (n & ~1); i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        for (; i < n; i++) h = h * 31 + i;
        return h;
    }

    static int t_rolledUp(int n) {
        int h = 1;
        for (int i = 0; i < n; i++) h = h * 31 + i;
        return h;
    }

    static int t_guarded(int from, int to) {
        int h = 1, i = from;
        if (from >= to) return h;
        for (; i < to - 1; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        if (i < to) h = h * 31 + i;
        return h;
    }

    static int t_widened(int from, int to) {
        int h = 1, i = from;
        for (; i + 1L < to; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        if (i < to) h = h * 31 + i;
        return h;
    }

    static void t_calls(int n) {
        int i = 0;
        for (; i < n - n % 2; i += 2) {
            use(i);
            use(i + 1);
        }
        if (i < n) use(i);
    }

    static void t_twoIncrements(int n) {
        int i = 0;
        while (i + 1 < n) {
            use(i++);
            use(i++);
        }
        while (i < n) use(i++);
    }

    static void t_remainderFirst(int from, int to) {
        int i = from;
        if (i < to && ((to - i) & 1) != 0) use(i++);
        for (; i < to; i += 2) {
            use(i);
            use(i + 1);
        }
    }

    static int t_nested(int[] a, int n) {
        int s = 0;
        for (int r = 0; r < n; r++) {
            int i = 0;
            for (; i + 1 < a.length; i += 2) s = (s * r + a[i]) * r + a[i + 1];
            for (; i < a.length; i++) s = s * r + a[i];
        }
        return s;
    }
}
