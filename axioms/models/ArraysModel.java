package models;

import java.util.Arrays;

/** What the validator assumes of {@link Arrays}. */
final class ArraysModel {
    static void fill(int[] array, int value) {
        for (int index = 0; index < array.length; index++) {
            array[index] = value;
        }
    }

    static void fill(int[] array, int from, int to, int value) {
        checkRange(array.length, from, to);
        for (int index = from; index < to; index++) {
            array[index] = value;
        }
    }

    static void fill(long[] array, long value) {
        for (int index = 0; index < array.length; index++) {
            array[index] = value;
        }
    }

    static void fill(long[] array, int from, int to, long value) {
        checkRange(array.length, from, to);
        for (int index = from; index < to; index++) {
            array[index] = value;
        }
    }

    static void fill(double[] array, double value) {
        for (int index = 0; index < array.length; index++) {
            array[index] = value;
        }
    }

    static void fill(double[] array, int from, int to, double value) {
        checkRange(array.length, from, to);
        for (int index = from; index < to; index++) {
            array[index] = value;
        }
    }

    static void fill(byte[] array, byte value) {
        for (int index = 0; index < array.length; index++) {
            array[index] = value;
        }
    }

    static void fill(byte[] array, int from, int to, byte value) {
        checkRange(array.length, from, to);
        for (int index = from; index < to; index++) {
            array[index] = value;
        }
    }

    static void fill(char[] array, char value) {
        for (int index = 0; index < array.length; index++) {
            array[index] = value;
        }
    }

    static void fill(char[] array, int from, int to, char value) {
        checkRange(array.length, from, to);
        for (int index = from; index < to; index++) {
            array[index] = value;
        }
    }

    static void fill(boolean[] array, boolean value) {
        for (int index = 0; index < array.length; index++) {
            array[index] = value;
        }
    }

    static void fill(boolean[] array, int from, int to, boolean value) {
        checkRange(array.length, from, to);
        for (int index = from; index < to; index++) {
            array[index] = value;
        }
    }

    static void fill(Object[] array, Object value) {
        for (int index = 0; index < array.length; index++) {
            array[index] = value;
        }
    }

    private static void checkRange(int length, int from, int to) {
        if (from > to) {
            throw new IllegalArgumentException();
        }
        if (from < 0 || to > length) {
            throw new ArrayIndexOutOfBoundsException();
        }
    }

    static int[] copyOf(int[] array, int length) {
        if (array == null && length < 0) {
            Unmodelled.copyOfNull(length);
        }
        int[] copy = new int[length];
        System.arraycopy(array, 0, copy, 0, length < array.length ? length : array.length);
        return copy;
    }

    static long[] copyOf(long[] array, int length) {
        if (array == null && length < 0) {
            Unmodelled.copyOfNull(length);
        }
        long[] copy = new long[length];
        System.arraycopy(array, 0, copy, 0, length < array.length ? length : array.length);
        return copy;
    }

    static double[] copyOf(double[] array, int length) {
        if (array == null && length < 0) {
            Unmodelled.copyOfNull(length);
        }
        double[] copy = new double[length];
        System.arraycopy(array, 0, copy, 0, length < array.length ? length : array.length);
        return copy;
    }

    static byte[] copyOf(byte[] array, int length) {
        if (array == null && length < 0) {
            Unmodelled.copyOfNull(length);
        }
        byte[] copy = new byte[length];
        System.arraycopy(array, 0, copy, 0, length < array.length ? length : array.length);
        return copy;
    }

    static char[] copyOf(char[] array, int length) {
        if (array == null && length < 0) {
            Unmodelled.copyOfNull(length);
        }
        char[] copy = new char[length];
        System.arraycopy(array, 0, copy, 0, length < array.length ? length : array.length);
        return copy;
    }

    static boolean equals(int[] a, int[] b) {
        if (a == null || b == null || a == b) {
            return a == b;
        }
        if (a.length != b.length) {
            return false;
        }
        for (int index = 0; index < a.length; index++) {
            if (a[index] != b[index]) {
                return false;
            }
        }
        return true;
    }

    static int hashCode(int[] array) {
        if (array == null) {
            return 0;
        }
        int hash = 1;
        for (int index = 0; index < array.length; index++) {
            hash = hash * 31 + Integer.hashCode(array[index]);
        }
        return hash;
    }

    static boolean equals(long[] a, long[] b) {
        if (a == null || b == null || a == b) {
            return a == b;
        }
        if (a.length != b.length) {
            return false;
        }
        for (int index = 0; index < a.length; index++) {
            if (a[index] != b[index]) {
                return false;
            }
        }
        return true;
    }

    static int hashCode(long[] array) {
        if (array == null) {
            return 0;
        }
        int hash = 1;
        for (int index = 0; index < array.length; index++) {
            hash = hash * 31 + Long.hashCode(array[index]);
        }
        return hash;
    }

    static boolean equals(byte[] a, byte[] b) {
        if (a == null || b == null || a == b) {
            return a == b;
        }
        if (a.length != b.length) {
            return false;
        }
        for (int index = 0; index < a.length; index++) {
            if (a[index] != b[index]) {
                return false;
            }
        }
        return true;
    }

    static int hashCode(byte[] array) {
        if (array == null) {
            return 0;
        }
        int hash = 1;
        for (int index = 0; index < array.length; index++) {
            hash = hash * 31 + Byte.hashCode(array[index]);
        }
        return hash;
    }

    static boolean equals(char[] a, char[] b) {
        if (a == null || b == null || a == b) {
            return a == b;
        }
        if (a.length != b.length) {
            return false;
        }
        for (int index = 0; index < a.length; index++) {
            if (a[index] != b[index]) {
                return false;
            }
        }
        return true;
    }

    static int hashCode(char[] array) {
        if (array == null) {
            return 0;
        }
        int hash = 1;
        for (int index = 0; index < array.length; index++) {
            hash = hash * 31 + Character.hashCode(array[index]);
        }
        return hash;
    }
}
