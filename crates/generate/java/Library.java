/** An immutable number and some array routines, which {@code library.axioms} describes. */
public final class Library {
    private final int amount;

    private Library(int amount) {
        this.amount = amount;
    }

    public static Library of(int amount) {
        return new Library(amount);
    }

    public Library plus(Library other) {
        return new Library(amount + other.amount);
    }

    public Library times(int factor) {
        return new Library(amount * factor);
    }

    public int amount() {
        return amount;
    }

    public static int ratio(int dividend, int divisor) {
        return dividend / divisor;
    }

    public static int first(int[] values) {
        return values[0];
    }

    public static int least(int[] values) {
        int least = values[0];
        for (int value : values) least = value < least ? value : least;
        return least;
    }

    public static void raise(int[] values, int by) {
        for (int i = 0; i < values.length; i++) values[i] += by;
    }

    public static void accumulate(int[] sums, int[] terms) {
        for (int i = 0; i < sums.length; i++) sums[i] += terms[i];
    }

    public static void sort(int[] values) {
        for (int low = 0; low < values.length; low++) {
            for (int high = low + 1; high < values.length; high++) {
                if (values[low] > values[high]) {
                    int held = values[low];
                    values[low] = values[high];
                    values[high] = held;
                }
            }
        }
    }
}
