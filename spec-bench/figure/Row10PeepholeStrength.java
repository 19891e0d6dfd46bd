public class Row10PeepholeStrength extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum ^= (i & 1023) / 8 + (sum & 255) % 16 + (i & 511) / 4;
        return sum;
    }
}
