public class Row27Outlining extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int[] values = java.util.Arrays.copyOf(numbers, 200);
        order(values);
        return values[100];
    }

    static void order(int[] a) {
        int length = a.length;
        for (int i = 0; i < length; i++) {
            for (int j = i + 1; j < length; j++) {
                if (a[i] > a[j]) {
                    int held = a[i];
                    a[i] = a[j];
                    a[j] = held;
                }
            }
        }
    }
}
