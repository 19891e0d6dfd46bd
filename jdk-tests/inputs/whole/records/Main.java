/** Prints what a careless lowering of records and concatenations would change. */
public class Main {
    static final StringBuilder CALLS = new StringBuilder();

    record Loud(String name) {
        @Override
        public boolean equals(Object other) {
            CALLS.append(name);
            return true;
        }

        @Override
        public int hashCode() {
            CALLS.append(name);
            return name.length();
        }

        @Override
        public String toString() {
            CALLS.append(name);
            return null;
        }
    }

    record Both(Loud first, Loud second) {}

    record Numbers(float single, double wide, byte small, char letter, boolean flag, long large) {}

    record Empty() {}

    static Both both() {
        return new Both(new Loud("a"), new Loud("bb"));
    }

    static Numbers numbers(float single, double wide) {
        return new Numbers(single, wide, (byte) -1, 'x', true, 1L << 33);
    }

    static String join(byte small, short medium, char letter, Object object, char[] letters) {
        return "\u0001<" + small + medium + "\u0002" + letter + object + (letters == null ? null : "") + ">";
    }

    public static void main(String[] arguments) {
        System.out.println(both().equals(both()));
        System.out.println(both().hashCode());
        System.out.println(both());
        System.out.println(CALLS);
        System.out.println(numbers(Float.NaN, Double.NaN).equals(numbers(Float.NaN, Double.NaN)));
        System.out.println(numbers(0f, 1).equals(numbers(-0f, 1)));
        System.out.println(numbers(1, 0.0).equals(numbers(1, -0.0)));
        System.out.println(numbers(1, 2).equals(null));
        System.out.println(numbers(1, 2).hashCode());
        System.out.println(numbers(1, 2));
        System.out.println(new Empty());
        System.out.println(join((byte) -1, (short) 65, 'c', new Loud("z"), null));
    }
}
