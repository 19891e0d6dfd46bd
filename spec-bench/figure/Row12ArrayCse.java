public class Row12ArrayCse extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum += numbers[i] * numbers[i] + (numbers[i] >> 3 ^ numbers[i]) - (numbers[i] & factor);
        return sum;
    }
}
