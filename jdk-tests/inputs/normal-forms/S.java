import java.util.function.Supplier;

/** What the generated pairs share. Whatever they do ends up in the trace. */
public class S {
    public static int trace;
    public static Supplier<Object> kept;
    static final RuntimeException SAME = new IllegalStateException("same");

    public static int log(int event) { trace = trace * 31 + event + 1; return event; }

    public static <T> T log(int event, T value) { log(event); return value; }

    public static void see(boolean value) { log(value ? 1 : 0); }

    public static void see(Object value) {
        if (value instanceof String) log(((String) value).hashCode());
        else if (value instanceof Integer) log(((Integer) value).intValue());
        else if (value instanceof Number || value instanceof Boolean) log(value.hashCode() + value.getClass().getName().hashCode());
        else log(value == null ? -1 : -2);
    }

    public static void caught(Throwable thrown) {
        if (thrown instanceof NullPointerException) log(-3);
        else if (thrown instanceof ClassCastException) log(-4);
        else if (thrown instanceof ArithmeticException) log(-5);
        else log(thrown.getClass().getName().hashCode());
        if (thrown.getClass() == IllegalStateException.class) {
            see(thrown.getMessage());
            if (thrown != SAME) for (Throwable suppressed : thrown.getSuppressed()) see(suppressed.getMessage());
        }
    }

    public static int fail(int event) { log(event); throw new IllegalStateException("failed"); }

    public static Object identity(Object value) { return value; }

    public static Object asText(Object value) { return (String) value; }

    /** Says when it is turned into text, and gives another text each time. */
    public static class Loud {
        int count;

        @Override public String toString() { return "loud" + log(++count) + trace; }
    }

    public static class Textless {
        @Override public String toString() { log(7); return null; }
    }

    public static class Throwing {
        @Override public String toString() { return "" + fail(8); }
    }

    /** By its kind, closing it succeeds, throws, or throws an exception that the body may throw too. */
    public static class Resource implements AutoCloseable {
        final int kind;

        Resource(int kind) { this.kind = log(kind); }

        @Override public void close() {
            log(100 + kind);
            if (kind == 2) throw new IllegalStateException("close");
            if (kind == 3) throw SAME;
        }
    }

    public static Resource open(int kind) { return kind == 0 ? null : kind == 4 ? new Resource(fail(9)) : new Resource(kind); }

    public static void work(int kind) {
        log(200 + kind);
        if (kind == 1) throw new IllegalStateException("body");
        if (kind == 2) throw SAME;
    }
}
