package models;

/** What the validator assumes of {@link Double}. */
final class DoubleModel {
    static native Double valueOf(double value);

    static native double doubleValue(Double box);

    static int hashCode(double value) {
        return Long.hashCode(Double.doubleToLongBits(value));
    }

    static int hashCode(Double box) {
        return hashCode(box.doubleValue());
    }

    static String toString(double value) {
        return String.valueOf(value);
    }

    static String toString(Double box) {
        return String.valueOf(box.doubleValue());
    }

    static int compare(double a, double b) {
        return a < b ? -1 : a > b ? 1 : Long.compare(Double.doubleToLongBits(a), Double.doubleToLongBits(b));
    }

    static int compareTo(Double box, Double other) {
        return compare(box.doubleValue(), other.doubleValue());
    }

    static boolean equals(Double box, Object other) {
        return other instanceof Double && compareTo(box, (Double) other) == 0;
    }

    static native long doubleToLongBits(double value);

    static int intValue(Double box) {
        return (int) box.doubleValue();
    }

    static long longValue(Double box) {
        return (long) box.doubleValue();
    }

    static boolean isNaN(double value) {
        return value != value;
    }

    static boolean isNaN(Double box) {
        return isNaN(box.doubleValue());
    }

    static boolean isInfinite(double value) {
        return value > Double.MAX_VALUE || value < -Double.MAX_VALUE;
    }

    static boolean isFinite(double value) {
        return value >= -Double.MAX_VALUE && value <= Double.MAX_VALUE;
    }

    static double min(double a, double b) {
        return Math.min(a, b);
    }

    static double max(double a, double b) {
        return Math.max(a, b);
    }
}
