package models;

import java.util.Arrays;

/** The corners that the models leave to the JDK. To the prover these calls may do anything. */
final class Unmodelled {
    static String insert(String text, int offset, char unit) {
        return new StringBuilder(text).insert(offset, unit).toString();
    }

    static String padded(String text, int length) {
        StringBuilder builder = new StringBuilder(text);
        builder.setLength(length);
        return builder.toString();
    }

    static boolean startsWithNull(String text, int offset) {
        return text.startsWith(null, offset);
    }

    /** Which exception a null array with a negative length gives depends on the JDK. */
    static Object copyOfNull(int length) {
        return Arrays.copyOf((int[]) null, length);
    }
}
