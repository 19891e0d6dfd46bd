/** Methods that still verify after the fault that they are named for. */
public class Victims {
    static int field;

    static int next(int x) { return x * 31 + 1; }

    static void check(int x) {
        if (x < 0) throw new IllegalArgumentException();
    }

    static int swappedArms(int a, int b) { return a < b ? a - b : a * b; }

    static int clobberedSlot(int a, int b) {
        int first = next(a);
        int second = next(b);
        return next(second) - next(first) + next(second) * next(first);
    }

    static int shortenedHandler(int a, int b) {
        try {
            check(a);
            check(b);
        } catch (IllegalArgumentException e) {
            return -1;
        }
        return 0;
    }

    static void droppedFieldStore(int a) { field = a; }

    static int droppedLocalStore(int a, int rounds) {
        for (int i = 0; i < rounds; i++) a = next(a);
        return a;
    }

    public static void main(String[] args) {
        droppedFieldStore(5);
        System.out.println(swappedArms(2, 3) + " " + clobberedSlot(2, 3) + " " + field + " " + droppedLocalStore(1, 3));
        try {
            System.out.println(shortenedHandler(1, -1));
        } catch (IllegalArgumentException e) {
            System.out.println("escaped");
        }
    }
}
