package models;

/** What the validator assumes of {@link Float}. */
final class FloatModel {
    static native Float valueOf(float value);

    static native float floatValue(Float box);

    static int hashCode(float value) {
        return Integer.hashCode(Float.floatToIntBits(value));
    }

    static int hashCode(Float box) {
        return hashCode(box.floatValue());
    }

    static String toString(float value) {
        return String.valueOf(value);
    }

    static String toString(Float box) {
        return String.valueOf(box.floatValue());
    }

    static int compare(float a, float b) {
        return a < b ? -1 : a > b ? 1 : Integer.compare(Float.floatToIntBits(a), Float.floatToIntBits(b));
    }

    static int compareTo(Float box, Float other) {
        return compare(box.floatValue(), other.floatValue());
    }

    static boolean equals(Float box, Object other) {
        return other instanceof Float && compareTo(box, (Float) other) == 0;
    }

    static native int floatToIntBits(float value);

    static int intValue(Float box) {
        return (int) box.floatValue();
    }

    static long longValue(Float box) {
        return (long) box.floatValue();
    }

    static boolean isNaN(float value) {
        return value != value;
    }

    static boolean isNaN(Float box) {
        return isNaN(box.floatValue());
    }

    static boolean isInfinite(float value) {
        return value > Float.MAX_VALUE || value < -Float.MAX_VALUE;
    }

    static boolean isFinite(float value) {
        return value >= -Float.MAX_VALUE && value <= Float.MAX_VALUE;
    }

    static float min(float a, float b) {
        return Math.min(a, b);
    }

    static float max(float a, float b) {
        return Math.max(a, b);
    }
}
