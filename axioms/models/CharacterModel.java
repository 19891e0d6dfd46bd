package models;

/** What the validator assumes of {@link Character}. */
final class CharacterModel {
    static native Character valueOf(char value);

    static native char charValue(Character box);

    static int hashCode(char value) {
        return value;
    }

    static int hashCode(Character box) {
        return hashCode(box.charValue());
    }

    static String toString(char value) {
        return String.valueOf(value);
    }

    static String toString(Character box) {
        return String.valueOf(box.charValue());
    }

    static int compare(char a, char b) {
        return a - b;
    }

    static int compareTo(Character box, Character other) {
        return compare(box.charValue(), other.charValue());
    }

    static boolean equals(Character box, Object other) {
        return other instanceof Character && compareTo(box, (Character) other) == 0;
    }

    static native boolean isDigit(int codePoint);

    static boolean isDigit(char unit) {
        return Character.isDigit((int) unit);
    }

    static native boolean isLetter(int codePoint);

    static boolean isLetter(char unit) {
        return Character.isLetter((int) unit);
    }

    static native boolean isUpperCase(int codePoint);

    static boolean isUpperCase(char unit) {
        return Character.isUpperCase((int) unit);
    }

    static native boolean isLowerCase(int codePoint);

    static boolean isLowerCase(char unit) {
        return Character.isLowerCase((int) unit);
    }

    static native boolean isWhitespace(int codePoint);

    static boolean isWhitespace(char unit) {
        return Character.isWhitespace((int) unit);
    }

    static boolean isLetterOrDigit(char unit) {
        return isLetter(unit) || isDigit(unit);
    }

    static native int toUpperCase(int codePoint);

    static char toUpperCase(char unit) {
        return (char) Character.toUpperCase((int) unit);
    }

    static native int toLowerCase(int codePoint);

    static char toLowerCase(char unit) {
        return (char) Character.toLowerCase((int) unit);
    }

    static native int digit(char unit, int radix);

    static native int getNumericValue(char unit);

    static boolean isHighSurrogate(char unit) {
        return unit >> 10 == 0x36;
    }

    static boolean isLowSurrogate(char unit) {
        return unit >> 10 == 0x37;
    }

    static boolean isSurrogate(char unit) {
        return unit >> 11 == 0x1b;
    }
}
