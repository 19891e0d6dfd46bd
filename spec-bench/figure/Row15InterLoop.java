public class Row15InterLoop extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < 10; i++) {
            for (int j = 0; j < 100; j++) sum ^= i * 100 + j;
        }
        return sum;
    }
}
