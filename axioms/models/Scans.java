package models;

/**
 * Functions like the {@link Primitives}, whose bodies the prover may read. It does so where only one
 * side has the call, since the other may have the loop.
 */
final class Scans {
    static int findChar(String text, char wanted, int from) {
        for (int index = from < 0 ? 0 : from; index < text.length(); index++) {
            if (text.charAt(index) == wanted) {
                return index;
            }
        }
        return -1;
    }

    static int findLastChar(String text, char wanted) {
        for (int index = text.length() - 1; index >= 0; index--) {
            if (text.charAt(index) == wanted) {
                return index;
            }
        }
        return -1;
    }

    static String repeated(String text, int count) {
        String all = "";
        for (int done = 0; done < count; done++) {
            all = all.concat(text);
        }
        return all;
    }
}
