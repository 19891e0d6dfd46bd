public class Row20Polynomial extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int x = 0; x < count; x++) sum ^= factor * x * x * x + count * x * x + 7 * x + 9;
        return sum;
    }
}
