public class Row25LibrarySpecialization extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (int i = 0; i < 100; i++) sum += Matrix.filled(2, i).determinant();
        return sum;
    }
}
