import java.util.Random;
import java.util.function.LongSupplier;

/** LU factorization with partial pivoting. */
public class Lu implements LongSupplier {
    private static final int SIZE = 48;
    private final double[] cells = new Random(3).doubles(SIZE * SIZE).toArray();

    static void factor(double[][] matrix) {
        int n = matrix.length;
        for (int column = 0; column < n; column++) {
            int pivot = column;
            for (int row = column + 1; row < n; row++) {
                if (Math.abs(matrix[row][column]) > Math.abs(matrix[pivot][column])) pivot = row;
            }
            double[] swapped = matrix[pivot];
            matrix[pivot] = matrix[column];
            matrix[column] = swapped;
            for (int row = column + 1; row < n; row++) {
                double[] current = matrix[row];
                current[column] /= swapped[column];
                for (int k = column + 1; k < n; k++) current[k] -= current[column] * swapped[k];
            }
        }
    }

    @Override
    public long getAsLong() {
        double[][] matrix = new double[SIZE][SIZE];
        for (int row = 0; row < SIZE; row++) {
            double[] target = matrix[row];
            for (int column = 0; column < SIZE; column++) target[column] = cells[row * SIZE + column];
        }
        factor(matrix);
        return Double.doubleToLongBits(matrix[SIZE - 1][SIZE - 1]);
    }
}
