import java.math.BigInteger;

/** Other operators and types. No rule applies to a method whose name ends in `Not`. */
public class Students {
    static void use(Object value) {
        Teacher.use(value instanceof Grid grid ? grid.x * 7 + grid.y : value.hashCode());
    }

    static void shift(int n) { for (int i = 0; i < n; i++) Teacher.use(i << 3); }
    static void shiftBy(int n) { for (int i = 2; i < n; i += 3) Teacher.use(i << n); }
    static void wide(int n) { for (long i = 1; i < n; i += 2) Teacher.use(i * 0x123456789L); }
    static void wideShift(int n) { for (long i = n; i > 0; i--) Teacher.use(i << 40); }
    static int masks(int n) { return (n * 3 & n >> 1) | (n * 5 & n >> 1); }
    static void rightShiftNot(int n) { for (int i = 0; i < n; i += 3) Teacher.use(i >> 1); }
    static void distanceNot(int n) { for (int i = 0; i < n; i++) Teacher.use(3 << i); }
    static void floatsNot(int n) { for (double x = 0; x < n; x += 0.1) use(x * 0.3); }

    static void walk(int n, Grid start, Grid step) {
        Grid p = start;
        for (int i = 0; i < n; i++, p = p.plus(step)) use(p.times(n));
    }

    static void ahead(int n, Grid p, Grid step) {
        for (int i = 0; i < n; i++) {
            p = p.plus(step);
            use(p.times(9));
        }
    }

    static void multiples(int n, Grid p, Grid unused) { for (int i = 0; i < n; i++) use(p.times(i)); }

    static void shrunkNot(int n, Grid p, Grid step) {
        for (int i = 0; i < n; i++, p = p.plus(step)) use(p.shrunk(1));
    }

    static void products(int n) { for (long i = 3; i < n; i += 2) Teacher.use(Grid.product(i, 77)); }

    static void big(int n) {
        BigInteger factor = BigInteger.valueOf(n).pow(30);
        BigInteger x = BigInteger.TEN;
        for (int i = 0; i < n; i++, x = x.add(BigInteger.ONE)) use(x.multiply(factor));
    }

    static void sameStep(int n) {
        BigInteger step = BigInteger.valueOf(n), x = BigInteger.TEN;
        for (int i = 0; i < n; i++, x = x.add(step)) use(x.multiply(step));
    }

    public static void main(String[] args) throws Exception {
        java.lang.reflect.Method[] methods = Students.class.getDeclaredMethods();
        java.util.Arrays.sort(methods, java.util.Comparator.comparing(method -> method.getName()));
        Grid[] grids = {null, new Grid(3, -4), new Grid(Integer.MAX_VALUE, 5)};
        for (java.lang.reflect.Method method : methods) {
            if (method.getParameterTypes()[0] != int.class) continue;
            for (int n : new int[] {-1, 0, 1, 2, 3, 4, 45}) {
                for (int pair = 0; pair < 9; pair++) {
                    Object[] operands = {n, grids[pair / 3], grids[pair % 3]};
                    System.out.println(method.getName() + " " + outcome(method, operands) + " " + Teacher.total);
                }
            }
        }
    }

    static Object outcome(java.lang.reflect.Method method, Object[] operands) throws Exception {
        try {
            return method.invoke(null, java.util.Arrays.copyOf(operands, method.getParameterCount()));
        } catch (java.lang.reflect.InvocationTargetException e) {
            return e.getCause().getClass();
        }
    }
}
