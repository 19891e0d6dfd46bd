import java.util.Arrays;

/** Places where a true rule would change the behaviour, if it were applied without care. */
public class Hazards {
    static final class Money {
        static final Money ZERO = of(0);
        static final Money NOTHING = staysInInitializer();
        static final Money NONE = staysInInitializerForJava();

        static Money of(int cents) { return new Money(); }

        static Money nothing() { return NOTHING; }

        static Money staysInInitializer() { return of(1); }

        static Money staysInInitializerForJava() { return of(2); }
    }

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
        firesWithNew(1);
        System.out.println(staysOnNamesake(new Derived()) + " " + first(1) + " " + second(1) + " " + firesWithFallback(3));
        staysBeforeWrite(new int[] {1, 2});
    }
}
