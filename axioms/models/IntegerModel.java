package models;

/** What the validator assumes of {@link Integer}. */
final class IntegerModel {
    static native Integer valueOf(int value);

    static native int intValue(Integer box);

    static int hashCode(int value) {
        return value;
    }

    static int hashCode(Integer box) {
        return hashCode(box.intValue());
    }

    static String toString(int value) {
        return String.valueOf(value);
    }

    static String toString(Integer box) {
        return String.valueOf(box.intValue());
    }

    static int compare(int a, int b) {
        return a < b ? -1 : a > b ? 1 : 0;
    }

    static int compareTo(Integer box, Integer other) {
        return compare(box.intValue(), other.intValue());
    }

    static boolean equals(Integer box, Object other) {
        return other instanceof Integer && compareTo(box, (Integer) other) == 0;
    }

    static long longValue(Integer box) {
        return box.intValue();
    }

    static double doubleValue(Integer box) {
        return box.intValue();
    }

    static int parseInt(String text) {
        if (!Primitives.isInt(text)) {
            throw new NumberFormatException();
        }
        return Primitives.parseInt(text);
    }

    static Integer valueOf(String text) {
        return Integer.valueOf(parseInt(text));
    }

    static int min(int a, int b) {
        return Math.min(a, b);
    }

    static int max(int a, int b) {
        return Math.max(a, b);
    }

    static int sum(int a, int b) {
        return a + b;
    }

    static int signum(int value) {
        return compare(value, 0);
    }

    static int compareUnsigned(int a, int b) {
        return compare(a ^ Integer.MIN_VALUE, b ^ Integer.MIN_VALUE);
    }

    static int rotateLeft(int value, int distance) {
        return value >>> 32 - distance | value << distance;
    }

    static int rotateRight(int value, int distance) {
        return value << 32 - distance | value >>> distance;
    }

    static int lowestOneBit(int value) {
        return value ^ value & value - 1;
    }

    static int highestOneBit(int value) {
        return smeared(value) ^ smeared(value) >>> 1;
    }

    static int numberOfLeadingZeros(int value) {
        return 32 - bitCount(smeared(value));
    }

    static int numberOfTrailingZeros(int value) {
        return bitCount(~value & value - 1);
    }

    static long toUnsignedLong(int value) {
        return value & 0xffff_ffffL;
    }

    static int reverseBytes(int value) {
        return Integer.rotateLeft(value, 8) & 0x00ff_00ff | Integer.rotateRight(value, 8) & 0xff00_ff00;
    }

    static int bitCount(int value) {
        return ofByte(value) + ofByte(value >>> 8) + ofByte(value >>> 16) + ofByte(value >>> 24);
    }

    private static int ofByte(int value) {
        return (value & 1) + (value >>> 1 & 1) + (value >>> 2 & 1) + (value >>> 3 & 1)
                + (value >>> 4 & 1) + (value >>> 5 & 1) + (value >>> 6 & 1) + (value >>> 7 & 1);
    }

    /** Sets every bit below the highest one. */
    private static int smeared(int value) {
        value |= value >>> 1;
        value |= value >>> 2;
        value |= value >>> 4;
        value |= value >>> 8;
        value |= value >>> 16;
        return value;
    }

    static native String toHexString(int value);

    static native String toBinaryString(int value);
}
