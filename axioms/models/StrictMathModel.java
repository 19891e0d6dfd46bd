package models;

/** What the validator assumes of {@link StrictMath}. */
final class StrictMathModel {
    static native double sqrt(double a);

    static native double cbrt(double a);

    static native double floor(double a);

    static native double ceil(double a);

    static native double sin(double a);

    static native double cos(double a);

    static native double tan(double a);

    static native double asin(double a);

    static native double acos(double a);

    static native double atan(double a);

    static native double exp(double a);

    static native double log(double a);

    static native double log10(double a);

    static native double pow(double a, double b);

    static native double hypot(double a, double b);

    static native double atan2(double a, double b);
}
