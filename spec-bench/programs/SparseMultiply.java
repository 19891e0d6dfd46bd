import java.util.Random;
import java.util.function.LongSupplier;

/** Multiplies a matrix in compressed rows by a vector, again and again. */
public class SparseMultiply implements LongSupplier {
    private static final int SIZE = 1000, PER_ROW = 5;
    private final double[] values = new Random(4).doubles(SIZE * PER_ROW).toArray();
    private final int[] columns = new Random(5).ints(SIZE * PER_ROW, 0, SIZE).toArray();
    private final int[] rowStarts = new int[SIZE + 1];

    public SparseMultiply() {
        for (int row = 0; row <= SIZE; row++) rowStarts[row] = row * PER_ROW;
    }

    double[] times(double[] vector) {
        double[] product = new double[SIZE];
        for (int row = 0; row < SIZE; row++) {
            for (int i = rowStarts[row]; i < rowStarts[row + 1]; i++) product[row] += values[i] * vector[columns[i]];
        }
        return product;
    }

    @Override
    public long getAsLong() {
        double[] vector = new double[SIZE];
        java.util.Arrays.fill(vector, 1);
        for (int round = 0; round < 8; round++) vector = times(vector);
        return Double.doubleToLongBits(vector[7]);
    }
}
