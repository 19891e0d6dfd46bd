class A {
    static final int LIMIT = 10;

    static boolean check(int n) {
        if (n < 0) throw new IllegalStateException("negative");
        return false;
    }

    static String text(int n) { return Integer.toString(n); }

    static Runnable task(String name) { return () -> System.out.println(name + 1.5); }

    static void old() { }
}
