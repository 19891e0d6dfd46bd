public class Row17Factoring extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum += numbers[i] * factor;
        return sum;
    }
}
