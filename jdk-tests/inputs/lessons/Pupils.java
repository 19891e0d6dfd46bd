/** Other programs. The rule from `xBefore` applies to `x1` and `x2`, and not to `xNot`. */
public class Pupils {
    static void counter1(int k) { for (int i = 3; i < 40; i += 2) Lessons.use(i * k); }
    static void counter2(int x) {
        try {
            for (int i = x; i > x - 9; i += -3) Lessons.use(100 / (i * 11 | 1));
        } catch (ArithmeticException e) {
            Lessons.use(1);
        }
    }
    static void counterNot(int k) { for (int i = 3; i < 40; i += 2) Lessons.use(i * (k ^= 5)); }

    static void grid1(int x) {
        for (int y = 2; y < 6; y++) for (int c = 0; c < 30; c += 3) Lessons.use((y ^ x) + c);
    }
    static void grid2(int x) { for (int c = 0; c < 12; c += 2) { if (x == c) return; Lessons.use(c + (x >> 2)); } }
    static void gridNot(int x) { for (int c = 0; c < 12; c += 2) Lessons.use((x ^= 9) + c); }

    static void bound1(int x) { for (int i = 2; i != 20; i += 2) Lessons.use(i * 7 ^ x); }
    static void bound2(int x) { if (x < 0) return; for (int i = 0, n = x & 15; i != n; i++) Lessons.use(i * -3); }
    static void boundNot(int x) { for (int i = 2; i != 20; i += 2) Lessons.use(i * 6 ^ x); }

    static void rowBound1(int x) { for (int c = 0; c != 18; c += 3) Lessons.use(c + x); }
    static void rowBound2(int x) {
        for (int y = 0; y < 3; y++) for (int c = 0, n = x & 7; c != n; c++) Lessons.use(c + (y << 8));
    }
    static void rowBoundNot(int x) { for (int c = 0; c < 18; c += 3) Lessons.use(c + x); }

    static int powers1(int x) { return x > 9 ? 0 : Powers.pow(x + 1, 13) * Powers.pow(3, 13); }
    static int powers2(int x) { int n = x & 7; Lessons.use(n); return 1 + Powers.pow(x >> 1, n) * Powers.pow(-x, n); }
    static int powersNot(int x) { return Powers.pow(x, 3) * Powers.pow(3, 4); }

    static int shift1(int x) { return Powers.pow(2, x % 50) - 1; }
    static int shift2(int x) { int s = 0; for (int i = -2; i < 36; i++) s ^= Powers.pow(2, i) + x; return s; }
    static int shiftNot(int x) { return Powers.pow(3, x % 50); }

    static int partial1(int x) { return Powers.series(x + 1, 7) >> 1; }
    static int partial2(int x) { return x == 2 ? 0 : Powers.series(5, x & 3); }
    static int partialNot(int x) { return Powers.series(x, 12); }

    static double temporary1(int x) { return new Vec(x, 1, x + 2).scaled(x).length2(); }
    static double temporary2(int x) { double s = 0; for (int i = 0; i < 3; i++) s += new Vec(i, x, s).scaled(0.1).length2(); return s; }
    static double temporaryNot(int x) { return (x > 0 ? UNIT : new Vec(x, 1, 2)).scaled(x).length2(); }
    static final Vec UNIT = new Vec(1, 0, 0);

    static int factor1(int x) { int s = 0; for (int i = 9; i > 0; i--) s += (x >> i) * x; return s; }
    static int factor2(int x) { int s = 0; for (char c : "factor".toCharArray()) s += 31 * (c ^ x); return s + 1; }
    static int factorNot(int x) { int s = 0; for (int i = 9; i > 0; i--) s += (x >> i) * (x ^= 5); return s; }

    static int distribute1(int x) { int s = 0; for (int i = 1; i < 9; i++) s -= x >> i; return -s; }
    static int distribute2(int x) { int s = 17; for (char c : "minus".toCharArray()) s -= c & x; Lessons.use(-s); return 0; }
    static int distributeNot(int x) { int s = 0; for (int i = 1; i < 9; i++) s ^= x >> i; return -s; }

    static int entire1(int x) { int s = 3; for (int i = 2; i < (x & 63); i++) s += x; return s; }
    static int entire2(int x) { if (x == 7) return 1; int s = x; for (int i = x >> 26; i < 40; i++) s += -9; return s ^ 1; }
    static int entireNot(int x) { int s = 3; for (int i = 2; i < (x & 63); i++) s += x ^ i; return s; }

    static int copy1(int x) { int[] a = {0, 0, 0}; Lessons.use(a.length); a[2] = x * x; a[0] = 4; return a[2]; }
    static long copy2(int x) { long[] a = new long[8]; a[x & 3] = x; a[5] = -1; return a[x & 3] + 1; }
    static int copyNot(int x) { int[] a = new int[8]; a[x & 3] = x; a[2] = -1; return a[x & 3]; }

    static int wrapper1(int x) { return Amount.of(7).plus(Amount.of(x * x)).value(); }
    static int wrapper2(int x) { int s = 0; for (int i = 0; i < 5; i++) s = Amount.of(s).plus(Amount.of(i ^ x)).value(); return s; }
    static int wrapperNot(int x) { return Amount.of(x).plus(ONE).value(); }
    static final Amount ONE = Amount.of(1);

    public static void main(String[] args) throws Exception {
        java.lang.reflect.Method[] methods = Pupils.class.getDeclaredMethods();
        java.util.Arrays.sort(methods, java.util.Comparator.comparing(method -> method.getName()));
        for (java.lang.reflect.Method method : methods) {
            if (method.getParameterTypes()[0] != int.class) continue;
            for (int x : new int[] {Integer.MIN_VALUE + 9, -3, 0, 2, 7, 33, 45, Integer.MAX_VALUE}) {
                System.out.println(method.getName() + " " + method.invoke(null, x) + " " + Lessons.total);
            }
        }
    }
}
