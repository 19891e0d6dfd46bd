package models;

import java.util.Objects;

/** What the validator assumes of {@link String}. */
final class StringModel {
    static int length(String text) {
        return Primitives.length(text);
    }

    static boolean isEmpty(String text) {
        return text.length() == 0;
    }

    static int hashCode(String text) {
        return Primitives.hash(text);
    }

    static String toString(String text) {
        return text;
    }

    static char charAt(String text, int index) {
        if (index < 0 || index >= text.length()) {
            throw new StringIndexOutOfBoundsException();
        }
        return Primitives.charAt(text, index);
    }

    static String substring(String text, int begin, int end) {
        if (begin < 0 || begin > end || end > text.length()) {
            throw new StringIndexOutOfBoundsException();
        }
        return Primitives.slice(text, begin, end);
    }

    static String substring(String text, int begin) {
        return substring(text, begin, text.length());
    }

    static String concat(String text, String other) {
        return Primitives.concat(text, Objects.requireNonNull(other));
    }

    static boolean equals(String text, Object other) {
        return other instanceof String && areEqual(text, (String) other);
    }

    private static boolean areEqual(String first, String second) {
        return Primitives.content(first) == Primitives.content(second);
    }

    static int compareTo(String text, String other) {
        if (areEqual(text, Objects.requireNonNull(other))) {
            return 0;
        }
        // The order is never zero here, and the test tells the prover so.
        int order = Primitives.order(text, other);
        return order == 0 ? 1 : order;
    }

    /** Asking both ways round tells the prover that the order of the two makes no difference. */
    static boolean equalsIgnoreCase(String text, String other) {
        return other != null && (Primitives.matchIgnoringCase(text, other) & Primitives.matchIgnoringCase(other, text));
    }

    static boolean startsWith(String text, String prefix, int offset) {
        // A negative offset is refused before a null prefix is noticed, but not in every JDK.
        if (offset < 0 && prefix == null) {
            return Unmodelled.startsWithNull(text, offset);
        }
        int length = prefix.length();
        return offset >= 0
                && offset <= text.length() - length
                && areEqual(Primitives.slice(text, offset, offset + length), prefix);
    }

    static boolean startsWith(String text, String prefix) {
        return startsWith(text, prefix, 0);
    }

    static boolean endsWith(String text, String suffix) {
        return startsWith(text, suffix, text.length() - suffix.length());
    }

    static int indexOf(String text, int wanted, int from) {
        int start = from < 0 ? 0 : from;
        int index = wanted == (char) wanted
                ? Scans.findChar(text, (char) wanted, start)
                : Primitives.findCodePoint(text, wanted, start);
        return within(index, start, text.length() - 1);
    }

    static int lastIndexOf(String text, int wanted) {
        int index = wanted == (char) wanted
                ? Scans.findLastChar(text, (char) wanted)
                : Primitives.findLastCodePoint(text, wanted);
        return within(index, 0, text.length() - 1);
    }

    static int indexOf(String text, String wanted, int from) {
        if (wanted.length() == 1) {
            return indexOf(text, wanted.charAt(0), from);
        }
        return within(Primitives.findText(text, wanted, from), 0, text.length() - wanted.length());
    }

    static int lastIndexOf(String text, String wanted) {
        if (wanted.length() == 1) {
            return lastIndexOf(text, wanted.charAt(0));
        }
        return within(Primitives.findLastText(text, wanted), 0, text.length() - wanted.length());
    }

    /** An index that a search has found is within these bounds. The test tells the prover so. */
    private static int within(int index, int least, int greatest) {
        return least <= index && index <= greatest ? index : -1;
    }

    static int indexOf(String text, int wanted) {
        return indexOf(text, wanted, 0);
    }

    static int indexOf(String text, String wanted) {
        return indexOf(text, wanted, 0);
    }

    static boolean contains(String text, CharSequence wanted) {
        return indexOf(text, wanted.toString()) >= 0;
    }

    static String repeat(String text, int count) {
        if (count < 0) {
            throw new IllegalArgumentException();
        }
        return Scans.repeated(text, count);
    }

    static boolean isBlank(String text) {
        return text.strip().isEmpty();
    }

    static String valueOf(Object value) {
        return value == null ? "null" : value.toString();
    }

    static String valueOf(boolean value) {
        return value ? "true" : "false";
    }

    static String valueOf(char unit) {
        return Primitives.ofChar(unit);
    }

    static String valueOf(int number) {
        return Primitives.ofNumber(number);
    }

    static String valueOf(long number) {
        return Primitives.ofNumber(number);
    }

    static native String valueOf(float number);

    static native String valueOf(double number);

    static native String trim(String text);

    static native String strip(String text);

    static native String replace(String text, char old, char replacement);
}
