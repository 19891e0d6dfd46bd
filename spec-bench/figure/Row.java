import java.util.Random;
import java.util.function.LongSupplier;

/** A micro-benchmark for one row of Figure 11.1 in Tate's thesis. */
public abstract class Row implements LongSupplier {
    private final int[] numbers = new Random(1).ints(1000, -1000, 1000).toArray();
    private final int[] copy = new int[1000];
    private int factor = 37;

    abstract int work(int[] numbers, int[] copy, int count, int factor);

    @Override
    public long getAsLong() {
        return work(numbers, copy, numbers.length, factor);
    }
}
