package models;

import java.util.Objects;

/** The result of {@link String#toCharArray} that is only read, as its string. */
final class LocalChars {
    static String toCharArray(String text) {
        return Objects.requireNonNull(text);
    }

    static int length(String text) {
        return text.length();
    }

    static char load(String text, int index) {
        if (index < 0 || index >= text.length()) {
            throw new ArrayIndexOutOfBoundsException();
        }
        return Primitives.charAt(text, index);
    }
}
