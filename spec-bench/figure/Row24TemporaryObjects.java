public class Row24TemporaryObjects extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        double sum = 0;
        for (int i = 0; i < count; i++) sum += new Vec(i, factor, 1).scaled(2).dot(new Vec(factor, i, 3));
        return (int) (sum % 1000003);
    }
}
