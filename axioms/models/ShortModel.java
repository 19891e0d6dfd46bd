package models;

/** What the validator assumes of {@link Short}. */
final class ShortModel {
    static native Short valueOf(short value);

    static native short shortValue(Short box);

    static int hashCode(short value) {
        return value;
    }

    static int hashCode(Short box) {
        return hashCode(box.shortValue());
    }

    static String toString(short value) {
        return String.valueOf(value);
    }

    static String toString(Short box) {
        return String.valueOf(box.shortValue());
    }

    static int compare(short a, short b) {
        return a - b;
    }

    static int compareTo(Short box, Short other) {
        return compare(box.shortValue(), other.shortValue());
    }

    static boolean equals(Short box, Object other) {
        return other instanceof Short && compareTo(box, (Short) other) == 0;
    }

    static int intValue(Short box) {
        return box.shortValue();
    }

    static int toUnsignedInt(short value) {
        return value & 0xffff;
    }
}
