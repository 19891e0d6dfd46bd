package models;

/** What the validator assumes of {@link Boolean}. */
final class BooleanModel {
    static native Boolean valueOf(boolean value);

    static native boolean booleanValue(Boolean box);

    static int hashCode(boolean value) {
        return value ? 1231 : 1237;
    }

    static int hashCode(Boolean box) {
        return hashCode(box.booleanValue());
    }

    static String toString(boolean value) {
        return String.valueOf(value);
    }

    static String toString(Boolean box) {
        return String.valueOf(box.booleanValue());
    }

    static int compare(boolean a, boolean b) {
        return (a ? 1 : 0) - (b ? 1 : 0);
    }

    static int compareTo(Boolean box, Boolean other) {
        return compare(box.booleanValue(), other.booleanValue());
    }

    static boolean equals(Boolean box, Object other) {
        return other instanceof Boolean && compareTo(box, (Boolean) other) == 0;
    }

    static boolean parseBoolean(String text) {
        return "true".equalsIgnoreCase(text);
    }

    static Boolean valueOf(String text) {
        return Boolean.valueOf(parseBoolean(text));
    }
}
