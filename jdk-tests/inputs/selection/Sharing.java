public class Sharing {
    static int field;

    static synchronized int opaque(int x) { return x; }

    /** With a rule that factors the sum, its cheapest tree has one product. But both products are needed anyway. */
    static int shared(int a, int b, int c) {
        opaque(a * b);
        opaque(a * c);
        return a * b + a * c;
    }

    /** Too many ways to share partial sums for enumeration. */
    static int sums(int a, int b, int c, int d, int e) {
        opaque(a + b + c + d);
        opaque(b + c + d + e);
        return e + d + c + b + a;
    }

    static int addsZero(int a) { return a + 0; }

    static void twoStores(int a, int b) {
        field = a;
        field = b;
    }
}
