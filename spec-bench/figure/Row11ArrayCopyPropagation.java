public class Row11ArrayCopyPropagation extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < count; i++) {
            copy[i] = i;
            sum += copy[i] + copy[i] + copy[i];
        }
        return sum;
    }
}
