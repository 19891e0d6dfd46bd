package models;

import java.util.Arrays;

/** {@code clone} and {@link System#arraycopy}, where the type of the arrays is known. */
final class TypedArrays {
    static int[] clone(int[] array) {
        return Arrays.copyOf(array, array.length);
    }

    static void arraycopy(int[] source, int from, int[] target, int to, int count) {
        checkRanges(source.length, from, target.length, to, count);
        if (source == target && from < to) {
            for (int index = count - 1; index >= 0; index--) {
                target[to + index] = source[from + index];
            }
        } else {
            for (int index = 0; index < count; index++) {
                target[to + index] = source[from + index];
            }
        }
    }

    static long[] clone(long[] array) {
        return Arrays.copyOf(array, array.length);
    }

    static void arraycopy(long[] source, int from, long[] target, int to, int count) {
        checkRanges(source.length, from, target.length, to, count);
        if (source == target && from < to) {
            for (int index = count - 1; index >= 0; index--) {
                target[to + index] = source[from + index];
            }
        } else {
            for (int index = 0; index < count; index++) {
                target[to + index] = source[from + index];
            }
        }
    }

    static double[] clone(double[] array) {
        return Arrays.copyOf(array, array.length);
    }

    static void arraycopy(double[] source, int from, double[] target, int to, int count) {
        checkRanges(source.length, from, target.length, to, count);
        if (source == target && from < to) {
            for (int index = count - 1; index >= 0; index--) {
                target[to + index] = source[from + index];
            }
        } else {
            for (int index = 0; index < count; index++) {
                target[to + index] = source[from + index];
            }
        }
    }

    static byte[] clone(byte[] array) {
        return Arrays.copyOf(array, array.length);
    }

    static void arraycopy(byte[] source, int from, byte[] target, int to, int count) {
        checkRanges(source.length, from, target.length, to, count);
        if (source == target && from < to) {
            for (int index = count - 1; index >= 0; index--) {
                target[to + index] = source[from + index];
            }
        } else {
            for (int index = 0; index < count; index++) {
                target[to + index] = source[from + index];
            }
        }
    }

    static char[] clone(char[] array) {
        return Arrays.copyOf(array, array.length);
    }

    static void arraycopy(char[] source, int from, char[] target, int to, int count) {
        checkRanges(source.length, from, target.length, to, count);
        if (source == target && from < to) {
            for (int index = count - 1; index >= 0; index--) {
                target[to + index] = source[from + index];
            }
        } else {
            for (int index = 0; index < count; index++) {
                target[to + index] = source[from + index];
            }
        }
    }

    private static void checkRanges(int sourceLength, int from, int targetLength, int to, int count) {
        if (from < 0 || to < 0 || count < 0 || from > sourceLength - count || to > targetLength - count) {
            throw new ArrayIndexOutOfBoundsException();
        }
    }
}
