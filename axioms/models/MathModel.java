package models;

/** What the validator assumes of {@link Math}. */
final class MathModel {
    static int min(int a, int b) {
        return a < b ? a : b;
    }

    static int max(int a, int b) {
        return a > b ? a : b;
    }

    static int abs(int a) {
        return a >= 0 ? a : -a;
    }

    static int floorMod(int a, int b) {
        int rest = a % b;
        return rest != 0 && (rest ^ b) < 0 ? rest + b : rest;
    }

    static int floorDiv(int a, int b) {
        int rest = a % b;
        return rest != 0 && (rest ^ b) < 0 ? a / b - 1 : a / b;
    }

    static long min(long a, long b) {
        return a < b ? a : b;
    }

    static long max(long a, long b) {
        return a > b ? a : b;
    }

    static long abs(long a) {
        return a >= 0 ? a : -a;
    }

    static long floorMod(long a, long b) {
        long rest = a % b;
        return rest != 0 && (rest ^ b) < 0 ? rest + b : rest;
    }

    static long floorDiv(long a, long b) {
        long rest = a % b;
        return rest != 0 && (rest ^ b) < 0 ? a / b - 1 : a / b;
    }

    static int floorMod(long a, int b) {
        return (int) floorMod(a, (long) b);
    }

    static long floorDiv(long a, int b) {
        return floorDiv(a, (long) b);
    }

    static int toIntExact(long a) {
        if (a < Integer.MIN_VALUE || a > Integer.MAX_VALUE) {
            throw new ArithmeticException();
        }
        return (int) a;
    }

    static int addExact(int a, int b) {
        return toIntExact((long) a + b);
    }

    static int subtractExact(int a, int b) {
        return toIntExact((long) a - b);
    }

    static int multiplyExact(int a, int b) {
        return toIntExact((long) a * b);
    }

    static int negateExact(int a) {
        return toIntExact(-(long) a);
    }

    static int incrementExact(int a) {
        return toIntExact(a + 1L);
    }

    static long addExact(long a, long b) {
        if (b >= 0 ? a + b < a : a + b > a) {
            throw new ArithmeticException();
        }
        return a + b;
    }

    static long subtractExact(long a, long b) {
        if (b >= 0 ? a - b > a : a - b < a) {
            throw new ArithmeticException();
        }
        return a - b;
    }

    static float abs(float a) {
        return a < 0 ? -a : a == 0 ? 0 : a;
    }

    static float signum(float a) {
        return a > 0 ? 1 : a < 0 ? -1 : a;
    }

    // Adding two zeros gives the negative one only if both are.
    static float max(float a, float b) {
        return a > b || a != a ? a : a == 0 && b == 0 ? a + b : b;
    }

    static float min(float a, float b) {
        return a < b || a != a ? a : a == 0 && b == 0 ? -(-a + -b) : b;
    }

    static double abs(double a) {
        return a < 0 ? -a : a == 0 ? 0 : a;
    }

    static double signum(double a) {
        return a > 0 ? 1 : a < 0 ? -1 : a;
    }

    // Adding two zeros gives the negative one only if both are.
    static double max(double a, double b) {
        return a > b || a != a ? a : a == 0 && b == 0 ? a + b : b;
    }

    static double min(double a, double b) {
        return a < b || a != a ? a : a == 0 && b == 0 ? -(-a + -b) : b;
    }

    static native double sqrt(double a);

    static native double cbrt(double a);

    static native double floor(double a);

    static native double ceil(double a);

    static native double rint(double a);

    static native double sin(double a);

    static native double cos(double a);

    static native double tan(double a);

    static native double asin(double a);

    static native double acos(double a);

    static native double atan(double a);

    static native double exp(double a);

    static native double log(double a);

    static native double log10(double a);

    static native double sinh(double a);

    static native double cosh(double a);

    static native double tanh(double a);

    static native double log1p(double a);

    static native double expm1(double a);

    static native double toRadians(double a);

    static native double toDegrees(double a);

    static native double pow(double a, double b);

    static native double hypot(double a, double b);

    static native double atan2(double a, double b);

    static native long round(double a);

    static native int round(float a);
}
