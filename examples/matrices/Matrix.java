import java.util.Arrays;
import java.util.function.IntBinaryOperator;

/** An immutable square matrix of wrapping integers, with one to four rows. */
public final class Matrix {
    private final int[][] rows;

    private Matrix(int wanted, IntBinaryOperator entry) {
        int size = Math.max(1, Math.min(4, wanted));
        rows = new int[size][size];
        for (int row = 0; row < size; row++) {
            for (int column = 0; column < size; column++) rows[row][column] = entry.applyAsInt(row, column);
        }
    }

    /** A matrix whose entries follow from a seed. The size is brought into range. */
    public Matrix(int size, int seed) {
        this(size, (row, column) -> seed * (row + 1) + column * column * (row + 3));
    }

    public static Matrix filled(int size, int seed) {
        return new Matrix(size, seed);
    }

    /** Entries that the other matrix lacks count as zero. */
    public Matrix plus(Matrix other) {
        int shared = other.rows.length;
        return new Matrix(rows.length, (row, column) -> rows[row][column] + (Math.max(row, column) < shared ? other.rows[row][column] : 0));
    }

    public Matrix times(int factor) {
        return new Matrix(rows.length, (row, column) -> rows[row][column] * factor);
    }

    public Matrix transposed() {
        return new Matrix(rows.length, (row, column) -> rows[column][row]);
    }

    public int determinant() {
        if (rows.length == 1) return rows[0][0];
        int sum = 0;
        for (int left = 0; left < rows.length; left++) {
            int skipped = left;
            Matrix minor = new Matrix(rows.length - 1, (row, column) -> rows[row + 1][column < skipped ? column : column + 1]);
            sum += (left % 2 == 0 ? 1 : -1) * rows[0][left] * minor.determinant();
        }
        return sum;
    }

    /** The determinant of a matrix with two rows, and zero for one with fewer. */
    public int determinant2() {
        return rows.length < 2 ? 0 : rows[0][0] * rows[1][1] - rows[0][1] * rows[1][0];
    }

    @Override
    public String toString() {
        return Arrays.deepToString(rows);
    }
}
