// Loops and faulty unrolled forms of them.
class Differ {
    static int seen;

    static synchronized void use(int value) {
        seen = seen * 31 + value;
    }

    static int t_droppedRemainder(int[] a) {
        int s = 0, i = 0;
        for (; i + 1 < a.length; i += 2) {
            s += a[i];
            s += a[i + 1];
        }
        return s;
    }

    static int t_readsPastEnd(int[] a) {
        int s = 0, i = 0;
        for (; i < a.length; i += 2) {
            s += a[i];
            s += a[i + 1];
        }
        return s;
    }

    static int t_stopsEarly(int[] a) {
        int s = 0, i = 0;
        for (; i + 2 < a.length; i += 2) {
            s += a[i];
            s += a[i + 1];
        }
        if (i < a.length) s += a[i];
        return s;
    }

    static int t_oneOfThreeLeft(int[] a) {
        int s = 0, i = 0;
        for (; i + 3 < a.length; i += 4) {
            s += a[i];
            s += a[i + 1];
            s += a[i + 2];
            s += a[i + 3];
        }
        if (i < a.length) s += a[i];
        return s;
    }

    static int t_sameElementTwice(int[] a) {
        int s = 0, i = 0;
        for (; i + 1 < a.length; i += 2) {
            s += a[i];
            s += a[i];
        }
        if (i < a.length) s += a[i];
        return s;
    }

    static int t_oddConstant(int n) {
        int h = n;
        for (int i = 0; i < 101; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        return h;
    }

    static int t_boundWraps(int n) {
        int h = 1, i = 0;
        for (; i < n - 1; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        if (i < n) h = h * 31 + i;
        return h;
    }

    static int t_counterWraps(int from, int to) {
        int h = 1, i = from;
        for (; i + 1 < to; i += 2) {
            h = h * 31 + i;
            h = h * 31 + i + 1;
        }
        if (i < to) h = h * 31 + i;
        return h;
    }

    static void t_counterWrapsAtTheEnd(int n) {
        int i = 1;
        for (; i + 1 < n; i += 2) {
            use(i);
            use(i + 1);
        }
        if (i < n) use(i);
    }

    static void t_negativeRemainder(int n) {
        for (int i = 0; i + 1 < n; i += 2) {
            use(i);
            use(i + 1);
        }
        if ((n & 1) != 0) use(n - 1);
    }

    static void t_swappedCalls(int n) {
        int i = 0;
        for (; i + 1 < n; i += 2) {
            use(i + 1);
            use(i);
        }
        if (i < n) use(i);
    }

    static void t_swappedStores(int[] a, int n) {
        int i = 0;
        for (; i + 1 < n; i += 2) {
            a[i + 1] = 7;
            a[i] = 7;
        }
        if (i < n) a[i] = 7;
    }

    static void t_parityOfTheBound(int from, int to) {
        int i = from;
        if (i < to && (to & 1) != 0) use(i++);
        for (; i < to; i += 2) {
            use(i);
            use(i + 1);
        }
    }

    static int t_neverEnds(int n) {
        int i = 0;
        while (i != n) i += 2;
        return 0;
    }

    static double t_splitFloatSum(double[] a) {
        double s = 0;
        int i = 0;
        for (; i + 1 < a.length; i += 2) s += a[i] + a[i + 1];
        if (i < a.length) s += a[i];
        return s;
    }
}
