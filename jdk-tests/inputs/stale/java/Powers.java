/** The tests edit this file, and `release-96b7eda.axioms` was learned from it. */
public class Powers {
    static int pow(int base, int exponent) {
        int product = 1;
        for (int i = 0; i < exponent; i++) product *= base;
        return product;
    }

    static int step(int x) { return x + 100000; }

    static int twoSteps(int x) { return step(step(x)); }

    static int powersBefore(int p) { return pow(2, p) * pow(3, p); }
    static int powersAfter(int p) { return pow(6, p); }

    static int stepsBefore(int x) { return twoSteps(x); }
    static int stepsAfter(int x) { return x + 200000; }

    static int both(int n) { return pow(n | 1, n) * pow(31, n); }

    static int far(int n) { return twoSteps(n * n); }

    public static void main(String[] args) {
        System.out.println(both(9) + " " + far(9));
    }
}
