/** Stands for a library on the class path. */
public class Library {
    private static int tickets;

    public static boolean isWithin(int x, int low, int high) { return x >= low && x <= high; }
    public static boolean isOutside(int x, int low, int high) { return x < low || high < x; }
    public static int ticket() { return ++tickets; }
    public static int twoTickets() { return ticket() + ticket(); }

    /** The search for a witness cannot run a method that calls this. */
    static int unknown() { return Library.class.toGenericString().length(); }

    public static int hidden(int x) { return unknown() + x; }
    public static int hiddenButOnce(int x) { return unknown() + (x * 31 == 0x12345679 ? 0 : x); }

    /** A subclass may override either method. */
    public static class Shelf {
        private final int count;

        public Shelf(int count) { this.count = count; }
        public int count() { return count; }
        public int size() { return count; }
        public final int capacity() { return count; }
        public final boolean isBare() { return count == 0; }
    }

    /** A call of its method also runs its initializer. */
    public static class Noisy {
        static { unknown(); }

        public static int hidden(int x) { return Library.hidden(x); }
    }
}
