package models;

/** What the validator assumes of {@link Objects}. */
final class ObjectsModel {
    static boolean equals(Object a, Object b) {
        return a == b || a != null && a.equals(b);
    }

    static int hashCode(Object value) {
        return value == null ? 0 : value.hashCode();
    }

    static boolean isNull(Object value) {
        return value == null;
    }

    static boolean nonNull(Object value) {
        return value != null;
    }

    static String toString(Object value) {
        return String.valueOf(value);
    }

    static String toString(Object value, String fallback) {
        return value == null ? fallback : value.toString();
    }

    static Object requireNonNull(Object value) {
        if (value == null) {
            throw new NullPointerException();
        }
        return value;
    }

    static Object requireNonNull(Object value, String message) {
        if (value == null) {
            throw new NullPointerException(message);
        }
        return value;
    }

    static Object requireNonNullElse(Object value, Object fallback) {
        return value == null ? requireNonNull(fallback) : value;
    }

    static int checkIndex(int index, int length) {
        if (index < 0 || index >= length) {
            throw new IndexOutOfBoundsException();
        }
        return index;
    }

    /** One step of {@code hash}, which starts from 1. */
    private static int hashNext(int hash, Object value) {
        return hash * 31 + hashCode(value);
    }
}
