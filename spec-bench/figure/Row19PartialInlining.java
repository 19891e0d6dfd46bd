public class Row19PartialInlining extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum += numbers[i] / logged(i) + numbers[i] % logged(i);
        return sum;
    }

    private static int last;

    private static int logged(int value) {
        last = value;
        return 1;
    }
}
