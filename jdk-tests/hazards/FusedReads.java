/** Two loops with one counter and one read, which the first loop survives and the second does not. */
public class FusedReads {
    static int caughtInFirst(int[] values, int count) {
        int sum = 0;
        int mix = 0;
        for (int i = 0; i < count; i++) {
            try {
                sum += values[i];
            } catch (RuntimeException e) {
                sum++;
            }
        }
        for (int i = 0; i < count; i++) {
            int unused = values[i];
            mix ^= i;
        }
        return sum + mix;
    }

    static int dividedInFirst(int dividend, int count) {
        int sum = 0;
        int mix = 0;
        for (int i = 0; i < count; i++) {
            try {
                sum += dividend / i;
            } catch (ArithmeticException e) {
                sum--;
            }
        }
        for (int i = 0; i < count; i++) {
            int unused = dividend / i;
            mix += i * i;
        }
        return sum + mix;
    }

    public static void main(String[] args) {
        for (int count = 0; count < 4; count++) {
            try {
                System.out.println(caughtInFirst(new int[1], count));
            } catch (ArrayIndexOutOfBoundsException e) {
                System.out.println("out of bounds");
            }
            try {
                System.out.println(dividedInFirst(12, count));
            } catch (ArithmeticException e) {
                System.out.println("division by zero");
            }
        }
    }
}
