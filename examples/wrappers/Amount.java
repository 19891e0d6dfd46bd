/** An integer with a type of its own. */
public final class Amount {
    private final int value;

    public Amount(int value) {
        this.value = value;
    }

    public static Amount of(int value) {
        return new Amount(value);
    }

    public Amount plus(Amount other) {
        return new Amount(value + other.value);
    }

    public int value() {
        return value;
    }
}
