/**
 * Each same_ method must be proved, each differ_ method must get a witness.
 * No open_ method may be proved, and no alike_ method may get a witness.
 */
public class Traps {
    static int count;
    static int[] kept;
    int hash, size;
    volatile int flag;

    enum Color { RED, GREEN, BLUE }

    static class Loud {
        static { System.out.println("loud"); }
    }

    static class Failing {
        static final int[] TABLE = new int[1];
        static { TABLE[1] = 1; }
        static int one() { return 1; }
    }

    static class Quiet {
        static final Quiet[] TABLE = {new Quiet()};
        static int one() { return 1; }
    }

    private int twice() { return size * 2; }

    private int next() { return ++size; }

    // The miscompile that Tate's thesis found in Soot: a statement is hoisted, and the loop no longer ends.
    static int differ_hoistedStatement() {
        int a = 0; while (a < 1) { int b = a + 1; a = b; } return a;
    }

    // Each proof would lean on the other.
    static int open_f() {
        return 1;
    }

    static int g() {
        return open_f();
    }

    // Another thread may write between the two reads.
    int open_cachedHash() {
        int h = hash; if (h == 0) { h = size * 31; hash = h; } return h;
    }

    int open_readAgain() {
        int h = hash; return h == 0 ? 1 : h;
    }

    int open_readTwiceUsedOnce() {
        int a = hash, b = hash, c = size; return a - a + c;
    }

    int open_readsPastVolatile() {
        int a = flag; return a + size;
    }

    int same_readsSwapped(Traps other) {
        int a = hash; return a - other.size;
    }

    static int same_nullChecksSwapped(Traps p, Traps q) {
        int a = p.hash; return a - q.size;
    }

    static int same_boundsChecksSwapped(int[] a, int i, int j) {
        int x = a[i]; return x - a[j];
    }

    static int differ_checksOfTwoKindsSwapped(int[] a, int[] b, int i) {
        int x = a[i]; return x - b[i];
    }

    static int differ_readPastStore(Traps p, Traps q) {
        p.size = 3; return q.size;
    }

    static int differ_addedNullCheck(Traps p) {
        return 1;
    }

    static int[] same_arrayLiteral(int x) {
        return new int[] {0, x, 0};
    }

    static double[] differ_negativeZero() {
        return new double[] {-0.0, 1};
    }

    static int[] differ_storeBeforeEscape(int x) {
        int[] a = new int[1]; kept = a; a[0] = 1 / x; return a;
    }

    static int[] differ_handlerSeesArray(int x) {
        int[] a = new int[2]; try { a[0] = 7; a[1] = 1 / x; } catch (ArithmeticException e) { return a; } return a;
    }

    static int differ_storeCheck(Object o) {
        Object[] a = new String[1]; a[0] = o; return 1;
    }

    static boolean same_mirroredFloats(double x, double y) {
        return x <= y;
    }

    static boolean differ_negatedFloats(double x, double y) {
        return x <= y;
    }

    static String same_builder(String s, int n) {
        return s + ":" + n;
    }

    static String differ_builderOfNull(String s) {
        return s + "!";
    }

    static String differ_charAsInt(char c) {
        return "" + c;
    }

    static Object same_nullCheck(Object o) {
        o.getClass(); return o;
    }

    static Object same_redundantCast(String s) {
        Object o = s; return (String) o;
    }

    static Object differ_neededCast(Object o) {
        return (String) o;
    }

    static int same_rotatedLoop(int[] a) {
        int s = 0; for (int i = 0; i < a.length; i++) { s += a[i]; } return s;
    }

    static int same_finallyOnce(int x) {
        try { return 1 / x; } finally { count++; }
    }

    // The second is how javac closed a resource before Java 11.
    static void same_resource(AutoCloseable r) throws Exception {
        try (AutoCloseable own = r) { Thread.yield(); }
    }

    static int open_initializationOrder(int x) {
        Object o = new Loud(); return 1 / x;
    }

    static int differ_failingInitializer() {
        return Failing.one();
    }

    static int same_quietInitializer() {
        return Quiet.one();
    }

    static java.util.function.Function<String, Integer> same_lambda() {
        return String::length;
    }

    static java.util.function.IntBinaryOperator open_otherLambda() {
        return Math::min;
    }

    static java.util.function.Supplier<String> open_lambdaChecksLater(Object o) {
        return o::toString;
    }

    static Object asText(Object o) { return (String) o; }

    static Object asItIs(Object o) { return o; }

    static int setThreads() { System.setProperty("java.util.concurrent.ForkJoinPool.common.parallelism", "3"); return 2; }

    static java.util.function.UnaryOperator<Object> open_lambdaLosesCast(String unrelated) {
        return Traps::asText;
    }

    static java.util.function.Supplier<Object> open_referenceHasOtherCaller() {
        return () -> java.lang.invoke.MethodHandles.lookup();
    }

    static java.util.function.Function<String, Object> same_referenceToJdk() {
        return text -> text.trim();
    }

    static void open_checksInEndlessLoop(Object o) {
        while (true) { try { o.getClass(); o.getClass(); o.getClass(); } catch (NullPointerException e) { return; }  }
    }

    static Object open_jdkInitializerReadsProperty() {
        int threads = setThreads(); return new java.util.concurrent.ForkJoinPool(threads);
    }

    static Object same_jdkInitializerIsSilent() {
        int size = setThreads(); return new java.util.ArrayList<String>(size);
    }

    static int same_enumSwitch(Color c) {
        switch (c) { case BLUE: return 1; case RED: return 2; default: return 3; }
    }

    static int open_enumSwitch(Color c) {
        switch (c) { case BLUE: return 1; case RED: return 2; default: return 3; }
    }

    static int same_foreignEnumSwitch(Thread.State s) {
        switch (s) { case NEW: return 1; case BLOCKED: return 2; default: return 3; }
    }

    static int open_foreignEnumSwitch(Thread.State s) {
        switch (s) { case NEW: return 1; case BLOCKED: return 2; default: return 3; }
    }

    int same_pureCall() {
        return twice() + twice();
    }

    int differ_countingCall() {
        return next() + next();
    }

    static class Base { private int code() { return 1; } }

    interface Named { default int code() { return 2; } }

    interface Renamed extends Named { default int code() { return 5; } }

    static class Both extends Base implements Named { }

    static class Three extends Both implements Renamed, Named { }

    static class Counted extends Error {
        Counted() { super("counted"); }
        @Override public Throwable fillInStackTrace() { count++; return this; }
    }

    static Named named(int n) { return n > 0 ? new Both() : new Three(); }

    static java.util.function.UnaryOperator<Object> shared() { return Traps::asItIs; }

    static int alike_privateMethodIsNotSelected(int n) {
        return named(n).code();
    }

    static int differ_mostSpecificDefault() {
        return named(0).code();
    }

    static void alike_overriddenStackTrace() {
        new Counted();
    }

    static boolean alike_textOfBoolean(boolean b) {
        return String.valueOf(b) == (b ? "true" : "false");
    }

    static boolean alike_textOfNull() {
        return String.valueOf((Object) null) == "null";
    }

    static boolean open_oneSiteOrTwo() {
        return shared() == shared();
    }

    static java.util.function.UnaryOperator<Object> open_sitesMerged(boolean b) {
        return b ? Traps::asItIs : Traps::asItIs;
    }

    static final class Finals {
        private final int[] items = new int[4];
        private final int size;
        private int count;
        Finals(int size) { if (size < 0) throw new IllegalArgumentException(); this.size = size; }
        int alike_finalIsNeverNull() { return items == null ? 0 : items.length; }
        int alike_finalIsChecked() { return Math.abs(size); }
        int differ_finalIsStored() { return size; }
        int alike_renamedField() { return ++count; }
    }

    // The lambda waits for the initializer, which waits for the lambda.
    static class Starter {
        static { Thread thread = new Thread(open_madeByInitializer()); thread.start(); try { thread.join(); } catch (InterruptedException e) { } }
        static Runnable open_madeByInitializer() { return Thread::yield; }
    }

    // The superclass calls into the subclass before the interface has had its turn.
    interface Late { int K = "".length() + count++; default void d() { } }

    static class Calling { static { Called.open_interfaceNotYetInitialized(); } }

    static class Called extends Calling implements Late {
        static void open_interfaceNotYetInitialized() { int k = Late.K; }
    }
}

// A table cannot be filled while the enum has no constants.
enum Early {
    ONE, TWO;
    Early() { open_switchInConstructor(this); }
    static int open_switchInConstructor(Early e) { switch (e) { case ONE: return 1; default: return 2; } }
}
