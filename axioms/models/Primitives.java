package models;

import java.util.Optional;

/**
 * The functions that the models are built from. None changes anything, throws, or returns null.
 *
 * <p>The prover never reads these bodies. It knows the meaning of those up to {@link #content}, and
 * of the others only that they are functions.
 */
final class Primitives {
    static String concat(String first, String second) {
        return first.concat(second);
    }

    static String orNull(String text) {
        return text == null ? "null" : text;
    }

    static String ofChar(char unit) {
        return String.valueOf(unit);
    }

    static String ofNumber(long number) {
        return Long.toString(number);
    }

    static String slice(String text, int begin, int end) {
        return 0 <= begin && begin <= end && end <= text.length() ? text.substring(begin, end) : "";
    }

    static int length(String text) {
        return text.length();
    }

    static char charAt(String text, int index) {
        return 0 <= index && index < text.length() ? text.charAt(index) : 0;
    }

    static int hash(String text) {
        return text.hashCode();
    }

    static String content(String text) {
        return text.intern();
    }

    static int order(String first, String second) {
        return first.compareTo(second);
    }

    static boolean matchIgnoringCase(String first, String second) {
        return first.equalsIgnoreCase(second);
    }

    static int findText(String text, String wanted, int from) {
        return text.indexOf(wanted, from);
    }

    static int findLastText(String text, String wanted) {
        return text.lastIndexOf(wanted);
    }

    static int findCodePoint(String text, int wanted, int from) {
        return text.indexOf(wanted, from);
    }

    static int findLastCodePoint(String text, int wanted) {
        return text.lastIndexOf(wanted);
    }

    static Object held(Optional<?> optional) {
        return optional.isPresent() ? optional.get() : optional;
    }

    static String reversed(String text) {
        return new StringBuilder(text).reverse().toString();
    }

    static boolean isInt(String text) {
        try {
            Integer.parseInt(text);
            return true;
        } catch (NumberFormatException notANumber) {
            return false;
        }
    }

    static int parseInt(String text) {
        return isInt(text) ? Integer.parseInt(text) : 0;
    }

    static boolean isLong(String text) {
        try {
            Long.parseLong(text);
            return true;
        } catch (NumberFormatException notANumber) {
            return false;
        }
    }

    static long parseLong(String text) {
        return isLong(text) ? Long.parseLong(text) : 0;
    }
}
