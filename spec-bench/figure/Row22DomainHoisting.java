public class Row22DomainHoisting extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        Matrix matrix = Matrix.filled(4, factor);
        int sum = 0;
        for (int i = 0; i < 100; i++) sum += matrix.transposed().plus(matrix).determinant2() ^ i;
        return sum;
    }
}
