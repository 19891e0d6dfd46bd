public class Row14InductionVariable extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < 1000; i++) sum ^= (i * 12 + 5) * 7;
        return sum;
    }
}
