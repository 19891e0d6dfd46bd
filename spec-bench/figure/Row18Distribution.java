public class Row18Distribution extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int total = 0;
        for (int round = 0; round < count; round++) {
            int x = 0;
            for (int bits = round & 1; bits != 0; bits >>>= 1) x += 3;
            total ^= x * 5 * 7;
        }
        return total;
    }
}
