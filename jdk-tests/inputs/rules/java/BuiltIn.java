/** Each method is named after a rule that must change it. */
public class BuiltIn {
    int f, g;
    byte narrow;

    static int factor_add(int x, int a, int b) { return x * a + x * b; }
    static long div_then_mul(long x) { return x - x / 7 * 7; }
    static int rem_power_of_two(int x) { return (x >>> 1) % 8; }
    static int gather_constants(int x, int y) { return (x + 1) + (y + 2); }
    static double float_mul_one(double x) { return x * 1.0; }
    static int add_into_choice(int x) { return (x > 0 ? 1 : 2) + 5; }
    static int successor_above(int[] a, int y) { return (a[0] & 255) + 1 > y ? 3 : 4; }
    static boolean flipped_bit(String s) { return !s.isEmpty(); }
    static int theta_of_itself(int k, int n) { int x = k, sum = 0; for (int i = 0; i < n % 9; i++) { sum += x; x = x * 1; } return sum; }
    static int element_past_store(int[] a, int[] b, int v) { a[0] = v; b[1] = 5; return a[0]; }
    static int length_of_new(int[] a) { return new long[a.length].length; }
    static int cast_of_cast(Object o) { Object s = (String) o; return ((String) s).length(); }
    int load_after_store(BuiltIn other, int v) { narrow = (byte) v; f = v; other.g = 9; return f + narrow; }
    int overwritten_store(int v) {
        f = v;
        f += 3;
        f ^= v;
        return g;
    }
    static int add_zero(int a, int b) { return a * b + 0; }
    static int range_folding(String s, int[] a) { return a.length < 0 ? s.length() : s.hashCode(); }
    static int known_branch(int x) { int zero = 0; return zero == 0 ? x : -x; }

    public static void main(String[] args) {
        BuiltIn it = new BuiltIn();
        for (int x : new int[] {Integer.MIN_VALUE, -9, -1, 0, 1, 300, Integer.MAX_VALUE}) {
            int[] a = {x, 2};
            System.out.println(factor_add(x, 3, x) + " " + div_then_mul(x) + " " + rem_power_of_two(x) + " " + gather_constants(x, x)
                    + " " + float_mul_one(-0.0 * x) + " " + add_into_choice(x) + " " + successor_above(a, x) + " " + flipped_bit("" + x)
                    + " " + theta_of_itself(x, x) + " " + element_past_store(a, a, x) + " " + length_of_new(a) + " " + cast_of_cast("" + x)
                    + " " + it.load_after_store(it, x) + " " + it.overwritten_store(x) + " " + it.f + " " + known_branch(x)
                    + " " + add_zero(x, 3) + " " + range_folding("a", a));
        }
    }
}
