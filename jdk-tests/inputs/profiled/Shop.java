import java.util.List;
import java.util.Objects;

/** Spends its time in four methods, and never calls the others. */
public class Shop {
    static final RuntimeException CLOSED = new RuntimeException();
    static int sink;

    static String label(int id) {
        return String.format("item %s of %s", id, sink);
    }

    static String recover(int id) {
        try {
            throw CLOSED;
        } catch (RuntimeException closed) {
            return String.format("no item %s of %s", id, sink);
        }
    }

    static String price(double amount) {
        return String.format("%.2f", amount);
    }

    static String guarded(int id) {
        try {
            throw CLOSED;
        } catch (RuntimeException | StackOverflowError closed) {
            return String.format("no stack for %s of %s", id, sink);
        }
    }

    static int unused(int a, int b) {
        return Objects.hash(a, b);
    }

    static Runnable unusedTask(List<String> names) {
        return () -> names.clear();
    }

    public static void main(String[] arguments) {
        long end = System.nanoTime() + Long.parseLong(arguments[0]) * 1_000_000;
        while (System.nanoTime() < end) {
            for (int id = 0; id < 1000; id++) {
                sink = label(id).length() + recover(id).length() + price(id).length() + guarded(id).length();
            }
        }
        sink = 0;
        System.out.println(label(1) + recover(2) + price(3).length());
    }
}
