public class Row21DomainInductionVariable extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        Matrix matrix = Matrix.filled(4, factor);
        int rounds = count / 10;
        for (int i = 0; i < rounds; i++) kept = matrix.times(i);
        return kept.determinant2();
    }

    private static Matrix kept;
}
