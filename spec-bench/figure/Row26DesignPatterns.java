public class Row26DesignPatterns extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum ^= Amount.of(i).plus(Amount.of(factor)).value();
        return sum;
    }
}
