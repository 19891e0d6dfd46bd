package examples;

import harness.Examples;
import java.math.BigDecimal;

/** Constant expressions of declared members: a chain, a number, and one that throws on its second line. */
@Examples(of = "cached-value", axioms = "format 1; import java.math.BigDecimal;"
        + "constructor BigDecimal(int) pure cached;"
        + "method BigDecimal BigDecimal.pow(int) pure throws cached;"
        + "method int BigDecimal.precision() pure cached;")
final class CachedValues {
    static BigDecimal chain(long amount) {
        return BigDecimal.valueOf(amount).add(new BigDecimal(7).pow(30));
    }

    static int number(int offset) {
        return offset + new BigDecimal(3).pow(40).precision();
    }

    static int failing(int offset) {
        return offset + new BigDecimal(2)
                .pow(-1)
                .precision();
    }
}
