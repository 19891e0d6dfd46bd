package models;

/** What the validator assumes of {@link Long}. */
final class LongModel {
    static native Long valueOf(long value);

    static native long longValue(Long box);

    static int hashCode(long value) {
        return (int) (value >>> 32) ^ (int) value;
    }

    static int hashCode(Long box) {
        return hashCode(box.longValue());
    }

    static String toString(long value) {
        return String.valueOf(value);
    }

    static String toString(Long box) {
        return String.valueOf(box.longValue());
    }

    static int compare(long a, long b) {
        return a < b ? -1 : a > b ? 1 : 0;
    }

    static int compareTo(Long box, Long other) {
        return compare(box.longValue(), other.longValue());
    }

    static boolean equals(Long box, Object other) {
        return other instanceof Long && compareTo(box, (Long) other) == 0;
    }

    static int intValue(Long box) {
        return (int) box.longValue();
    }

    static double doubleValue(Long box) {
        return box.longValue();
    }

    static long parseLong(String text) {
        if (!Primitives.isLong(text)) {
            throw new NumberFormatException();
        }
        return Primitives.parseLong(text);
    }

    static Long valueOf(String text) {
        return Long.valueOf(parseLong(text));
    }

    static long min(long a, long b) {
        return Math.min(a, b);
    }

    static long max(long a, long b) {
        return Math.max(a, b);
    }

    static long sum(long a, long b) {
        return a + b;
    }

    static int signum(long value) {
        return compare(value, 0);
    }

    static int compareUnsigned(long a, long b) {
        return compare(a ^ Long.MIN_VALUE, b ^ Long.MIN_VALUE);
    }

    static long rotateLeft(long value, int distance) {
        return value >>> 64 - distance | value << distance;
    }

    static long rotateRight(long value, int distance) {
        return value << 64 - distance | value >>> distance;
    }

    static long lowestOneBit(long value) {
        return value ^ value & value - 1;
    }

    static long highestOneBit(long value) {
        return smeared(value) ^ smeared(value) >>> 1;
    }

    static int numberOfLeadingZeros(long value) {
        return 64 - bitCount(smeared(value));
    }

    static int numberOfTrailingZeros(long value) {
        return bitCount(~value & value - 1);
    }

    static int bitCount(long value) {
        return Integer.bitCount((int) value) + Integer.bitCount((int) (value >>> 32));
    }

    /** Sets every bit below the highest one. */
    private static long smeared(long value) {
        value |= value >>> 1;
        value |= value >>> 2;
        value |= value >>> 4;
        value |= value >>> 8;
        value |= value >>> 16;
        value |= value >>> 32;
        return value;
    }

    static native String toHexString(long value);

    static native String toBinaryString(long value);
}
