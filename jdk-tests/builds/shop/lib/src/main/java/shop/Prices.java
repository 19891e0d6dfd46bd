package shop;

public class Prices {
    public static int total(int count, int each) {
        boolean isBulk = count > 10 ? true : false;
        return isBulk ? count * each * 1 - 5 : count * each + 0;
    }

    public static int onlyTestedByApp(int cents) {
        return cents < 0 ? 0 : java.util.Objects.hash(cents) - 31;
    }

    public static int distance(int cents) {
        return Math.abs(Math.abs(cents));
    }

    public int taxRate() {
        return 19;
    }
}
