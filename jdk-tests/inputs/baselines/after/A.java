class A {
    static final int LIMIT = 20;

    static boolean check(int n) {
        if (n < 0) throw new IllegalStateException("below zero");
        return false;
    }

    static String text(int n) { return String.format("%s", n); }

    static Runnable task(String name) { return () -> System.err.println(name + 1.5); }

    static void renamed() { }
}
