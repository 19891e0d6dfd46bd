public class Row08ConstantFolding extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int width = 12, height = width * 3, area = width * height, sum = 0;
        for (int i = 0; i < count; i++) sum ^= i + (area / width - height + 4) * (width + 1);
        return sum;
    }
}
