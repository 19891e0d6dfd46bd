package models;

/** What the validator assumes of {@link Byte}. */
final class ByteModel {
    static native Byte valueOf(byte value);

    static native byte byteValue(Byte box);

    static int hashCode(byte value) {
        return value;
    }

    static int hashCode(Byte box) {
        return hashCode(box.byteValue());
    }

    static String toString(byte value) {
        return String.valueOf(value);
    }

    static String toString(Byte box) {
        return String.valueOf(box.byteValue());
    }

    static int compare(byte a, byte b) {
        return a - b;
    }

    static int compareTo(Byte box, Byte other) {
        return compare(box.byteValue(), other.byteValue());
    }

    static boolean equals(Byte box, Object other) {
        return other instanceof Byte && compareTo(box, (Byte) other) == 0;
    }

    static int intValue(Byte box) {
        return box.byteValue();
    }

    static int toUnsignedInt(byte value) {
        return value & 0xff;
    }

    static long toUnsignedLong(byte value) {
        return value & 0xff;
    }
}
