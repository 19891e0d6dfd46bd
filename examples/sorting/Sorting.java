/** Slow ways to sort and to search. */
public final class Sorting {
    private Sorting() { }

    public static void selectionSort(int[] values) {
        for (int i = 0; i < values.length; i++) {
            for (int j = i + 1; j < values.length; j++) {
                if (values[i] > values[j]) {
                    int held = values[i];
                    values[i] = values[j];
                    values[j] = held;
                }
            }
        }
    }

    public static boolean contains(int[] values, int wanted) {
        for (int value : values) {
            if (value == wanted) return true;
        }
        return false;
    }
}
