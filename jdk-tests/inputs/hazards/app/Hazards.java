import java.util.Arrays;

/** Places where a true rule would change the behaviour, if it were applied without care. */
public class Hazards {
    static final class Money {
        static final Money ZERO = of(0);
        static final Money NOTHING = staysInInitializer();
        static final Money NONE = staysInInitializerForJava();
        static final Money SPARE = staysWithoutDelegate();
        static final Money HELD = staysWithoutHolder();

        static Money of(int cents) { return new Money(); }

        static Money nothing() { return NOTHING; }

        static Money staysInInitializer() { return of(1); }

        static Money staysInInitializerForJava() { return of(2); }

        static Money spare() { return Registry.spare(); }

        static Money staysWithoutDelegate() { return of(3); }

        static Money held() { return Registry.HELD; }

        static Money staysWithoutHolder() { return of(4); }
    }

    static final class Registry {
        static final Money HELD = Money.HELD;

        static Money spare() { return Money.SPARE; }
    }

    /** Its initializer reads LIMIT while that is still 0. */
    static final class Limits {
        static final String EARLY = staysInGraph() + " " + staysInPlace() + " " + staysForJava();
        static final int LIMIT = Integer.parseInt("10");

        static int limit() { return LIMIT; }

        static int plus(int x) { return LIMIT + x; }

        static int times(int x) { return LIMIT * x; }

        static int staysInGraph() { return limit(); }

        static int staysInPlace() { return plus(1); }

        static int staysForJava() { return times(2); }
    }

    static int firesInGraph() { return Limits.limit(); }

    static int firesInPlace() { return Limits.plus(1); }

    static int firesForJava() { return Limits.times(2); }

    static final class Outer {
        static { System.out.println("Outer"); }

        Outer(int value) {}
    }

    static final class Inner {
        static { System.out.println("Inner"); }

        static int same(int value) { return value; }
    }

    static final class Derived extends other.Base {
        int hidden() { return 2; }
    }

    static Money firesLater() { return Money.of(0); }

    static Money firesLaterForJava() { return Money.of(2); }

    static Outer make(int x) { return new Outer(Inner.same(x)); }

    static Outer firesWithNew(int x) { return make(x); }

    static int staysOnNamesake(Derived derived) { return derived.hidden(); }

    static int triple(int x) { return x * 3; }

    static int thrice(int x) { return 3 * x; }

    static int first(int x) { return triple(x); }

    static int second(int x) { return thrice(x); }

    static int depth(int x) { return x <= 0 ? 0 : firesWithFallback(x - 1) + 1; }

    static int firesWithFallback(int x) { return depth(x); }

    static void show(int[] values, String text) {
        Arrays.fill(values, 0);
        System.out.println(text);
    }

    static void staysBeforeWrite(int[] values) { show(values, Arrays.toString(values)); }

    public static void main(String[] args) {
        for (Money money : Arrays.asList(Money.ZERO, Money.NOTHING, Money.NONE, firesLater(), firesLaterForJava())) {
            System.out.println(money != null);
        }
        System.out.println((Money.SPARE != null) + " " + (Money.HELD != null));
        System.out.println(Limits.EARLY + " " + firesInGraph() + " " + firesInPlace() + " " + firesForJava());
        firesWithNew(1);
        System.out.println(staysOnNamesake(new Derived()) + " " + first(1) + " " + second(1) + " " + firesWithFallback(3));
        staysBeforeWrite(new int[] {1, 2});
    }
}
