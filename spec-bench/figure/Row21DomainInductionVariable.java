public class Row21DomainInductionVariable extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        Matrix matrix = Matrix.filled(4, factor);
        for (int i = 0; i < 100; i++) kept = matrix.times(i);
        return kept.determinant2();
    }

    private static Matrix kept;
}
