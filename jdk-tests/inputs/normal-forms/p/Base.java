package p;

public class Base {
    int value() { return 1; }

    public int call() { return value(); }

    public static class Opened extends Base {
        @Override public int value() { return 3; }
    }
}
