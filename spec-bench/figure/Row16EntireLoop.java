public class Row16EntireLoop extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) sum += factor;
        return sum;
    }
}
