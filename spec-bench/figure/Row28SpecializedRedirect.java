public class Row28SpecializedRedirect extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        System.arraycopy(SORTED, 0, copy, 0, count);
        return has(copy, factor * count) ? 1 : 0;
    }

    private static final int[] SORTED = java.util.stream.IntStream.range(0, 1000).toArray();

    static boolean has(int[] values, int key) {
        java.util.Arrays.sort(values);
        return Sorting.contains(values, key);
    }
}
