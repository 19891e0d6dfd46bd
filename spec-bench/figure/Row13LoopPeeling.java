public class Row13LoopPeeling extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) {
            if (i == 0) sum = factor;
            sum ^= i;
        }
        return sum;
    }
}
