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
        int a = 0; int b = a; while (a < 1) { a = b; } return a;
    }

    // Each proof would lean on the other.
    static int open_f() {
        return g();
    }

    static int g() {
        return open_f();
    }

    // Another thread may write between the two reads.
    int open_cachedHash() {
        if (hash == 0) { hash = size * 31; } return hash;
    }

    int open_readAgain() {
        return hash == 0 ? 1 : hash;
    }

    int open_readTwiceUsedOnce() {
        int a = hash, c = size, b = hash; return a - b + c;
    }

    int open_readsPastVolatile() {
        int b = size; return flag + b;
    }

    int same_readsSwapped(Traps other) {
        int b = other.size; return hash - b;
    }

    static int same_nullChecksSwapped(Traps p, Traps q) {
        int b = q.size; return p.hash - b;
    }

    static int same_boundsChecksSwapped(int[] a, int i, int j) {
        int y = a[j]; return a[i] - y;
    }

    static int differ_checksOfTwoKindsSwapped(int[] a, int[] b, int i) {
        int y = b[i]; return a[i] - y;
    }

    static int differ_readPastStore(Traps p, Traps q) {
        int x = q.size; p.size = 3; return x;
    }

    static int differ_addedNullCheck(Traps p) {
        int x = p.size; return 1;
    }

    static int[] same_arrayLiteral(int x) {
        int[] a = new int[3]; a[1] = x; return a;
    }

    static double[] differ_negativeZero() {
        double[] a = new double[2]; a[1] = 1; return a;
    }

    static int[] differ_storeBeforeEscape(int x) {
        int[] a = {1 / x}; kept = a; return a;
    }

    static int[] differ_handlerSeesArray(int x) {
        int[] a = new int[2]; try { a[1] = 1 / x; a[0] = 7; } catch (ArithmeticException e) { return a; } return a;
    }

    static int differ_storeCheck(Object o) {
        return 1;
    }

    static boolean same_mirroredFloats(double x, double y) {
        return y >= x;
    }

    static boolean differ_negatedFloats(double x, double y) {
        return !(x > y);
    }

    static String same_builder(String s, int n) {
        return new StringBuilder().append(s).append(':').append(n).toString();
    }

    static String differ_builderOfNull(String s) {
        return new StringBuilder(s).append("!").toString();
    }

    static String differ_charAsInt(char c) {
        return "" + (int) c;
    }

    static Object same_nullCheck(Object o) {
        return java.util.Objects.requireNonNull(o);
    }

    static Object same_redundantCast(String s) {
        return s;
    }

    static Object differ_neededCast(Object o) {
        return o;
    }

    static int same_rotatedLoop(int[] a) {
        int s = 0, i = 0; if (i < a.length) { do { s += a[i++]; } while (i < a.length); } return s;
    }

    static int same_finallyOnce(int x) {
        int r; try { r = 1 / x; } catch (Throwable t) { count++; throw t; } count++; return r;
    }

    // The second is how javac closed a resource before Java 11.
    static void same_resource(AutoCloseable r) throws Exception {
        Throwable first = null; try { Thread.yield(); } catch (Throwable t) { first = t; throw t; } finally { if (r != null) { if (first != null) { try { r.close(); } catch (Throwable t) { first.addSuppressed(t); } } else { r.close(); } } }
    }

    static int open_initializationOrder(int x) {
        int r = 1 / x; Object o = new Loud(); return r;
    }

    static int differ_failingInitializer() {
        return 1;
    }

    static int same_quietInitializer() {
        return 1;
    }

    static java.util.function.Function<String, Integer> same_lambda() {
        return s -> s.length();
    }

    static java.util.function.IntBinaryOperator open_otherLambda() {
        return Math::max;
    }

    static java.util.function.Supplier<String> open_lambdaChecksLater(Object o) {
        return () -> o.toString();
    }

    static Object asText(Object o) { return (String) o; }

    static Object asItIs(Object o) { return o; }

    static int setThreads() { System.setProperty("java.util.concurrent.ForkJoinPool.common.parallelism", "3"); return 2; }

    static java.util.function.UnaryOperator<Object> open_lambdaLosesCast(String unrelated) {
        return Traps::asItIs;
    }

    static java.util.function.Supplier<Object> open_referenceHasOtherCaller() {
        return java.lang.invoke.MethodHandles::lookup;
    }

    static java.util.function.Function<String, Object> same_referenceToJdk() {
        return String::trim;
    }

    static void open_checksInEndlessLoop(Object o) {
        while (true) { try {  } catch (NullPointerException e) { return; }  }
    }

    static Object open_jdkInitializerReadsProperty() {
        return new java.util.concurrent.ForkJoinPool(setThreads());
    }

    static Object same_jdkInitializerIsSilent() {
        return new java.util.ArrayList<String>(setThreads());
    }

    static int same_enumSwitch(Color c) {
        switch (c.ordinal()) { case 0: return 2; case 2: return 1; default: return 3; }
    }

    static int open_enumSwitch(Color c) {
        switch (c.ordinal()) { case 0: return 1; case 2: return 2; default: return 3; }
    }

    static int same_foreignEnumSwitch(Thread.State s) {
        switch (s) { case BLOCKED: return 2; case NEW: return 1; default: return 3; }
    }

    static int open_foreignEnumSwitch(Thread.State s) {
        switch (s) { case BLOCKED: return 1; case NEW: return 2; default: return 3; }
    }

    int same_pureCall() {
        int x = twice(); return x + x;
    }

    int differ_countingCall() {
        int x = next(); return x + x;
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
        return n > 0 ? 2 : 5;
    }

    static int differ_mostSpecificDefault() {
        return 2;
    }

    static void alike_overriddenStackTrace() {
        count++;
    }

    static boolean alike_textOfBoolean(boolean b) {
        return true;
    }

    static boolean alike_textOfNull() {
        return true;
    }

    static boolean open_oneSiteOrTwo() {
        java.util.function.UnaryOperator<Object> a = Traps::asItIs, b = Traps::asItIs; return a == b;
    }

    static java.util.function.UnaryOperator<Object> open_sitesMerged(boolean b) {
        return Traps::asItIs;
    }

    static final class Finals {
        private final int[] items = new int[4];
        private final int size;
        private int total;
        Finals(int size) { if (size < 0) throw new IllegalArgumentException(); this.size = size; }
        int alike_finalIsNeverNull() { return items.length; }
        int alike_finalIsChecked() { return size; }
        int differ_finalIsStored() { return size & 1; }
        int alike_renamedField() { return ++total; }
    }

    // The lambda waits for the initializer, which waits for the lambda.
    static class Starter {
        static { Thread thread = new Thread(open_madeByInitializer()); thread.start(); try { thread.join(); } catch (InterruptedException e) { } }
        static Runnable open_madeByInitializer() { return () -> Thread.yield(); }
    }

    // The superclass calls into the subclass before the interface has had its turn.
    interface Late { int K = "".length() + count++; default void d() { } }

    static class Calling { static { Called.open_interfaceNotYetInitialized(); } }

    static class Called extends Calling implements Late {
        static void open_interfaceNotYetInitialized() {  }
    }
}

// A table cannot be filled while the enum has no constants.
enum Early {
    ONE, TWO;
    Early() { open_switchInConstructor(this); }
    static int open_switchInConstructor(Early e) { switch (e.ordinal()) { case 0: return 1; default: return 2; } }
}
