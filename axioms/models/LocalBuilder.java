package models;

import java.util.Objects;

/**
 * A {@link StringBuilder} or {@link StringBuffer} that nothing else can reach, as its text.
 *
 * <p>{@code make} is the constructor. A method that changes the builder returns the new text.
 */
final class LocalBuilder {
    static String make() {
        return "";
    }

    static String make(int capacity) {
        if (capacity < 0) {
            throw new NegativeArraySizeException();
        }
        return "";
    }

    static String make(String text) {
        return Objects.requireNonNull(text);
    }

    static String append(String text, String more) {
        return Primitives.concat(text, Primitives.orNull(more));
    }

    static String append(String text, Object value) {
        return append(text, String.valueOf(value));
    }

    static String append(String text, boolean value) {
        return append(text, String.valueOf(value));
    }

    static String append(String text, char value) {
        return append(text, String.valueOf(value));
    }

    static String append(String text, int value) {
        return append(text, String.valueOf(value));
    }

    static String append(String text, long value) {
        return append(text, String.valueOf(value));
    }

    static String append(String text, float value) {
        return append(text, String.valueOf(value));
    }

    static String append(String text, double value) {
        return append(text, String.valueOf(value));
    }

    static String insert(String text, int offset, String more) {
        if (offset == 0) {
            return Primitives.concat(Primitives.orNull(more), text);
        }
        return append(text.substring(0, offset), more).concat(text.substring(offset));
    }

    static String insert(String text, int offset, int number) {
        return insert(text, offset, String.valueOf(number));
    }

    static String insert(String text, int offset, char unit) {
        return offset == 0 ? insert(text, 0, String.valueOf(unit)) : Unmodelled.insert(text, offset, unit);
    }

    static String setLength(String text, int length) {
        return length > text.length() ? Unmodelled.padded(text, length) : text.substring(0, length);
    }

    static String deleteCharAt(String text, int index) {
        text.charAt(index);
        String front = text.substring(0, index);
        return index == text.length() - 1 ? front : front.concat(text.substring(index + 1));
    }

    static String reverse(String text) {
        return Primitives.reversed(text);
    }

    static String toString(String text) {
        return text;
    }

    static int length(String text) {
        return text.length();
    }

    static boolean isEmpty(String text) {
        return text.isEmpty();
    }

    static char charAt(String text, int index) {
        return text.charAt(index);
    }

    static String substring(String text, int begin, int end) {
        return text.substring(begin, end);
    }
}
