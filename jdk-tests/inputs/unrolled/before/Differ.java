// Loops and faulty unrolled forms of them.
class Differ {
    static int seen;

    static synchronized void use(int value) {
        seen = seen * 31 + value;
    }

    static int t_droppedRemainder(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_readsPastEnd(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_stopsEarly(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_oneOfThreeLeft(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_sameElementTwice(int[] a) {
        int s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }

    static int t_oddConstant(int n) {
        int h = n;
        for (int i = 0; i < 101; i++) h = h * 31 + i;
        return h;
    }

    static int t_boundWraps(int n) {
        int h = 1;
        for (int i = 0; i < n; i++) h = h * 31 + i;
        return h;
    }

    static int t_counterWraps(int from, int to) {
        int h = 1;
        for (int i = from; i < to; i++) h = h * 31 + i;
        return h;
    }

    static void t_counterWrapsAtTheEnd(int n) {
        for (int i = 1; i < n; i++) use(i);
    }

    static void t_negativeRemainder(int n) {
        for (int i = 0; i < n; i++) use(i);
    }

    static void t_swappedCalls(int n) {
        for (int i = 0; i < n; i++) use(i);
    }

    static void t_swappedStores(int[] a, int n) {
        for (int i = 0; i < n; i++) a[i] = 7;
    }

    static void t_parityOfTheBound(int from, int to) {
        for (int i = from; i < to; i++) use(i);
    }

    static int t_neverEnds(int n) {
        int i = 0;
        while (i != n) i++;
        return 0;
    }

    static double t_splitFloatSum(double[] a) {
        double s = 0;
        for (int i = 0; i < a.length; i++) s += a[i];
        return s;
    }
}
