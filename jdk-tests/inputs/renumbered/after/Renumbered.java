import java.util.function.IntSupplier;
import java.util.function.IntUnaryOperator;

/** The two sides declare the same lambdas and classes in another order. */
public class Renumbered {
    static int lambdas(int x) {
        IntUnaryOperator b = v -> v + v;
        IntUnaryOperator a = v -> 1 + v;
        return a.applyAsInt(b.applyAsInt(x));
    }

    static IntSupplier anonymous(boolean first) {
        IntSupplier b = new IntSupplier() { int k = 2; public int getAsInt() { return k + 5; } };
        IntSupplier a = new IntSupplier() { int k = 1; public int getAsInt() { return k; } };
        return first ? a : b;
    }

    public static void main(String[] arguments) {
        System.out.println(lambdas(5) + " " + anonymous(true).getAsInt() + " " + anonymous(false).getAsInt());
    }
}
