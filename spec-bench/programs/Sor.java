import java.util.Random;
import java.util.function.LongSupplier;

/** Successive over-relaxation on a square grid. */
public class Sor implements LongSupplier {
    private static final int SIZE = 64;
    private final double[][] start = new double[SIZE][];

    public Sor() {
        Random random = new Random(2);
        for (int i = 0; i < SIZE; i++) start[i] = random.doubles(SIZE).toArray();
    }

    static void relax(double[][] grid, double omega, int sweeps) {
        for (int sweep = 0; sweep < sweeps; sweep++) {
            for (int i = 1; i < grid.length - 1; i++) {
                for (int j = 1; j < grid[i].length - 1; j++) {
                    double around = grid[i - 1][j] + grid[i + 1][j] + grid[i][j - 1] + grid[i][j + 1];
                    grid[i][j] = omega / 4 * around + (1 - omega) * grid[i][j];
                }
            }
        }
    }

    @Override
    public long getAsLong() {
        double[][] grid = new double[SIZE][SIZE];
        for (int i = 0; i < SIZE; i++) {
            for (int j = 0; j < SIZE; j++) grid[i][j] = start[i][j];
        }
        relax(grid, 1.25, 5);
        return Double.doubleToLongBits(grid[SIZE / 2][SIZE / 2]);
    }
}
