import java.util.List;

/** Pairs that cannot be proved. */
public class Doubts {
    static int halfBefore(int x) { return x / 2; }
    static int halfAfter(int x) { return x >> 1; }

    static int boundBefore(int n) { for (int i = 0; i < n; i++) if (i * 6 == 12) return 1; return 0; }
    static int boundAfter(int n) { for (int j = 0; j < n * 6; j += 6) if (j == 12) return 1; return 0; }

    static int longBefore(int n) { int s = 0; for (int i = 0; i < n; i++) s ^= i * 5; return s; }
    static int longAfter(int n) { int s = 0; for (int j = 0; j < n * 5; j += 5) s ^= j; return s; }

    static int rowBoundBefore(int row, int w) { int s = 0; for (int j = 0; j < w; j++) s ^= row + j; return s; }
    static int rowBoundAfter(int row, int w) { int s = 0; for (int k = row; k < row + w; k++) s ^= k; return s; }

    static int pow(int base, int exponent) {
        int product = 1;
        for (int i = 0; i < exponent; i++) product *= base;
        return product;
    }

    static int shiftBefore(int x) { return pow(2, x); }
    static int shiftAfter(int x) { return 1 << x; }

    static boolean emptyBefore(List<?> list) { return list.size() == 0; }
    static boolean emptyAfter(List<?> list) { return list.isEmpty(); }

    static boolean hasBefore(List<?> list, Object wanted) { return list.contains(wanted); }
    static boolean hasAfter(List<?> list, Object wanted) { return list.indexOf(wanted) >= 0; }

    // The search for a witness cannot run this reflection, so only a real JVM shows the difference.
    static String signatureBefore(Object o) { return o.getClass().toGenericString(); }
    static String signatureAfter(Object o) { return o.getClass().toString(); }
}
