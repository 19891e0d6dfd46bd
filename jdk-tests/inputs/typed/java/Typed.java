import java.time.DayOfWeek;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/** A rule of typed.axioms applies to each method whose name starts with "known", and to none that starts with "other". */
public class Typed {
    enum Color { RED, GREEN { } }

    static DayOfWeek today = DayOfWeek.MONDAY;

    static boolean knownParameters(DayOfWeek a, DayOfWeek b) { return Objects.equals(a, b); }

    static boolean knownField(DayOfWeek a) { return Objects.equals(a, today); }

    static boolean knownResult(DayOfWeek a) { return Objects.equals(a, a.plus(7)); }

    static boolean knownCast(Object a, DayOfWeek b) { return Objects.equals((DayOfWeek) a, b); }

    static boolean knownElement(DayOfWeek[] days) { return Objects.equals(days[0], days[1]); }

    static boolean knownMerge(DayOfWeek a, boolean flag) { return Objects.equals(a, flag ? today : null); }

    static int knownInLoop(DayOfWeek first, DayOfWeek wanted) {
        int found = 0;
        Object day = first;
        for (int i = 0; i < 10; i++) {
            if (Objects.equals(day, wanted)) found++;
            day = first.plus(i);
        }
        return found;
    }

    static int knownSubtype(Color color) { return depth(color); }

    static int knownInterface(ArrayList<String> names) { return depth(names); }

    static int knownArray(String[] names) { return depth(names); }

    static int knownException(int divisor) {
        try {
            return 10 / divisor;
        } catch (ArithmeticException e) {
            return depth(e);
        }
    }

    static int knownByte(byte b) { return Math.abs(b) >> 8; }

    static int knownSorted(String[] names) { Arrays.sort(names); return disorder(names); }

    static boolean otherStrings(String a, String b) { return Objects.equals(a, b); }

    static boolean otherObjects(Object a, Object b) { return Objects.equals(a, b); }

    static boolean otherMerge(Object a, boolean flag) { return Objects.equals(flag ? today : a, flag ? today : "ann"); }

    static boolean otherCastOnOnePath(Object a, Object b, boolean flag) {
        if (flag) today = ((DayOfWeek) a).plus(((DayOfWeek) b).ordinal());
        return Objects.equals(a, b);
    }

    static int otherInLoop(Object later) {
        int sum = 0;
        Object value = Color.RED;
        for (int i = 0; i < 3; i++) {
            sum += depth(value);
            value = later;
        }
        return sum;
    }

    static int otherElement(Object[] values) { return depth(values[0]); }

    static int otherSupertype(Iterable<String> names) { return depth(names); }

    static int otherArray(int[] numbers) { return depth(numbers); }

    static int otherInt(int x) { return Math.abs(x) >> 8; }

    static int otherSorted(Integer[] numbers) { Arrays.sort(numbers); return disorder(numbers); }

    static int depth(Object value) {
        boolean isPlain = value instanceof Enum || value instanceof List || value instanceof Object[] || value instanceof Exception;
        return value == null || isPlain ? 0 : 1;
    }

    static int disorder(Object[] values) { return values instanceof String[] ? 0 : 1; }

    public static void main(String[] args) {
        String ann = new String("ann");
        DayOfWeek day = DayOfWeek.FRIDAY;
        System.out.println(List.of(knownParameters(day, day), knownField(day), knownResult(day), knownCast(day, day),
                knownElement(DayOfWeek.values()), knownMerge(day, true), knownInLoop(day, day), knownSubtype(Color.GREEN),
                knownInterface(new ArrayList<>()), knownArray(args), knownException(0), knownByte((byte) -128), knownSorted(args)));
        System.out.println(List.of(otherStrings("ann", ann), otherObjects("ann", ann), otherMerge(ann, false),
                otherCastOnOnePath("ann", ann, false), otherInLoop(ann), otherElement(new Object[] {ann}),
                otherSupertype(new java.util.HashSet<>()), otherArray(new int[0]), otherInt(1000), otherSorted(new Integer[0])));
    }
}
