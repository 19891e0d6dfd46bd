public class Covered {
    /** For Java 8, JaCoCo instruments an interface with only an initializer without adding a member. */
    interface Constants {
        int LENGTH = "abc".length() * 1 + 0;
    }

    static int sum(int n) {
        int total = 0;
        for (int i = 0; i < n; i++) total += i * 1 + 0;
        return total;
    }
}
