/** Sums with more common factors than the default effort finds. */
public class Sums {
    static int small(int a, int b, int c, int d, int s, int t, int u, int v) {
        return a * s + a * t + a * u + a * v + b * s + b * t + b * u + b * v + c * s + c * t + c * u + c * v
                + d * s + d * t + d * u + d * v;
    }

    static int pairs(int a, int b, int c, int d, int e, int f, int s, int t, int u, int v, int w, int x) {
        return a * s + a * t + a * u + a * v + a * w + a * x + b * s + b * t + b * u + b * v + b * w + b * x
                + c * s + c * t + c * u + c * v + c * w + c * x + d * s + d * t + d * u + d * v + d * w + d * x
                + e * s + e * t + e * u + e * v + e * w + e * x + f * s + f * t + f * u + f * v + f * w + f * x;
    }

    static int surface(int x, int y) {
        return 37 + 16 * y + 24 * y * y + 16 * y * y * y + 45 * y * y * y * y + 16 * y * y * y * y * y
                + 50 * y * y * y * y * y * y + 31 * x + 20 * x * y + 3 * x * y * y + 28 * x * y * y * y
                + 37 * x * y * y * y * y + 43 * x * y * y * y * y * y + 8 * x * x + 13 * x * x * y
                + 42 * x * x * y * y + 48 * x * x * y * y * y + 20 * x * x * y * y * y * y + 9 * x * x * x
                + 49 * x * x * x * y + 23 * x * x * x * y * y + 48 * x * x * x * y * y * y + 47 * x * x * x * x
                + 34 * x * x * x * x * y + 29 * x * x * x * x * y * y + 34 * x * x * x * x * x
                + 44 * x * x * x * x * x * y + 14 * x * x * x * x * x * x;
    }
}
