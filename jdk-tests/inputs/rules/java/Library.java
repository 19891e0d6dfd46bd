import java.util.Arrays;
import java.util.concurrent.Callable;

public class Library {
    static final class Point {
        final int x;
        Point(int x) { this.x = x; }
        Point moved(int d) { return d == 0 ? this : new Point(x + d); }
    }

    static final class Bag {
        int count;
        int size() { return count; }
        int zero() { return 0; }
        void add(int x) { if (x < 0) throw new IllegalArgumentException(); count++; }
        void addSlowly(int x) { add(x); }

        // Both would call themselves if the rule for size() == 0 applied here.
        boolean isEmpty() { return hasNothing() ? true : size() == 0; }
        boolean hasNothing() { if (size() == 0) return true; return false; }
    }

    static int twice(int x) { return 2 * x; }

    static int linearSearch(int[] a, int key) {
        for (int i = 0; i < a.length; i++) if (a[i] == key) return i;
        return -1;
    }

    static int binarySearch(int[] a, int key) { return Math.max(-1, Arrays.binarySearch(a, key)); }

    static String testsSize(Bag bag) { return bag.size() == 0 ? "empty" : "filled"; }

    static String testsSizeInTry(Bag bag) {
        try {
            return bag.size() != 0 ? "filled" : "empty";
        } catch (NullPointerException e) {
            return "none";
        }
    }

    static int alsoNeedsSize(Bag bag) {
        int size = bag.size();
        return size == 0 ? -1 : size;
    }

    static int readsTwice(Bag bag) { return bag.size() * bag.size(); }

    static int readsAroundStore(Bag bag) {
        int before = bag.size();
        bag.count += 2;
        return before * 10 + bag.size();
    }

    static int readsInLoop(Bag bag) {
        int sum = bag.size();
        for (int i = 0; i < 3; i++) {
            sum += bag.size();
            bag.add(i);
        }
        return sum;
    }

    static int mayBeNull(Bag bag) { return bag.zero(); }

    static int isNotNull(Bag bag) { return bag == null ? -1 : bag.zero(); }

    static int addsInTry(Bag bag, int x) {
        try {
            bag.addSlowly(x);
        } catch (IllegalArgumentException e) {
            return -1;
        }
        return bag.count;
    }

    static int temporary(int x) { return new Point(twice(x)).x + 1; }

    static void show(Callable<Object> call) {
        try {
            System.out.println(call.call());
        } catch (Exception e) {
            System.out.println(e.getClass().getName() + " at " + e.getStackTrace()[0]);
        }
    }

    public static void main(String[] args) {
        for (Bag bag : new Bag[] {new Bag(), null}) {
            for (int x = -1; x <= 1; x++) {
                int argument = x;
                show(() -> testsSize(bag));
                show(() -> testsSizeInTry(bag));
                show(() -> bag.isEmpty());
                show(() -> alsoNeedsSize(bag));
                show(() -> readsTwice(bag));
                show(() -> mayBeNull(bag));
                show(() -> isNotNull(bag));
                show(() -> addsInTry(bag, argument));
                show(() -> readsAroundStore(bag));
                show(() -> readsInLoop(bag));
                show(() -> temporary(argument));
            }
        }
    }
}
