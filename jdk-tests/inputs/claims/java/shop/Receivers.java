package shop;

import java.util.logging.Logger;

/** Classes whose instances take more than a public constructor to get. */
public class Receivers {
    // These keep what true.axioms says of them.

    public static final class Square {
        private final int side;
        private int area;
        private int perimeter;
        private boolean isMeasured;

        public Square(int side) { this.side = side; }

        private void measure() {
            if (isMeasured) return;
            area = side * side;
            perimeter = 4 * side;
            isMeasured = true;
        }

        public int side() { return side; }

        public int area() { measure(); return area; }

        public int perimeter() { measure(); return perimeter; }

        public int twice() { return 2 * (isMeasured ? area : side * side); }
    }

    public interface Divider {
        int divide(int x);

        static Divider by(int divisor) { return divisor == 0 ? x -> 0 : new NonZero(divisor); }
    }

    /** Its constructor relies on the factory. */
    static final class NonZero implements Divider {
        private final int divisor;

        NonZero(int divisor) { this.divisor = divisor; }

        public int divide(int x) { return x / divisor; }
    }

    /** Only its factory calls its setter. */
    public static final class Tag {
        private int code;

        void setCode(int code) { this.code = code; }

        public int code() { return code; }
    }

    public static Tag tag(int code) {
        Tag tag = new Tag();
        tag.setCode(code);
        return tag;
    }

    // These break what false.axioms says of them.

    public static class Base {
        public int value() { return 1; }
    }

    static final class Derived extends Base {
        private int count;

        @Override
        public int value() { return count++; }
    }

    public interface Anonymous {
        int value();
    }

    public interface Functional {
        int value();
    }

    private static int count;

    static Object[] implementations() {
        Anonymous anonymous = new Anonymous() {
            private int own;

            public int value() { return own++; }
        };
        Functional functional = () -> count++;
        return new Object[] {anonymous, functional};
    }

    public static final class Internal {
        private int count;

        Internal() {}

        public int value() { return count++; }
    }

    public static final class Built {
        private final int divisor;

        private Built(int divisor) { this.divisor = divisor; }

        public static final class Builder {
            public Built build() { return new Built(0); }
        }

        public int value() { return 1 / divisor; }
    }

    public static final class Hooked {
        private final Runnable hook;
        private final Logger log = Logger.getLogger("hooked");
        private int count;

        public Hooked(Runnable hook) { this.hook = java.util.Objects.requireNonNull(hook); }

        public int value() { return count < 9 ? count++ : 0; }
    }

    public static final class Settable {
        private int value;

        void set(int value) { this.value = value; }

        public int value() { return value; }
    }

    static void reset(Settable settable) { settable.set(0); }
}
