import java.util.Arrays;
import org.pegjava.Idiom;
import org.pegjava.Idiom.Lazy;

/** True rules that some places of {@code Hazards} must not get. */
final class Rules {
    @Idiom(name = "none")
    static final class None {
        static Hazards.Money before() { return Hazards.Money.of(2); }

        static Hazards.Money after() { return Hazards.Money.NONE; }
    }

    @Idiom(name = "times")
    static final class Times {
        static int before(int x) { return Hazards.Limits.times(x); }

        static int after(int x) { return 10 * x; }
    }

    @Idiom(name = "first")
    static final class First {
        static int before(int x) { return Hazards.thrice(x); }

        static int after(int x) { return Hazards.first(x); }
    }

    @Idiom(name = "show")
    static final class Show {
        static void before(int[] values, @Lazy String text) { Hazards.show(values, text); }

        static void after(int[] values, String text) {
            Arrays.fill(values, 0);
            System.out.println(text);
        }
    }
}
