/** The test moves the table entry of the division's line to the offset of the call before it. */
public class Lines {
    static boolean throwsEarly;

    static void mayThrow() {
        if (throwsEarly) throw new IllegalStateException();
    }

    static int doubled(int divisor) {
        mayThrow();
        return 1 / (java.util.Objects.hash(divisor * 1 + 0) - 31);
    }

    public static void main(String[] args) {
        for (boolean early : new boolean[] {true, false}) {
            throwsEarly = early;
            try {
                doubled(0);
            } catch (RuntimeException e) {
                System.out.println(e.getStackTrace()[early ? 1 : 0]);
            }
        }
    }
}
