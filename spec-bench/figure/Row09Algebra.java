public class Row09Algebra extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum ^= (i + factor) - factor + (i - i) + (i ^ 0) * 1;
        return sum;
    }
}
