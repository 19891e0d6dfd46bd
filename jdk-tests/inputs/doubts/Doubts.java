import java.math.BigInteger;
import java.util.List;

/** Pairs that cannot be proved. */
public class Doubts {
    static int halfBefore(int x) { return x / 2; }
    static int halfAfter(int x) { return x >> 1; }

    static boolean emptyBefore(List<?> list) { return list.size() == 0; }
    static boolean emptyAfter(List<?> list) { return list.isEmpty(); }

    static boolean hasBefore(List<?> list, Object wanted) { return list.contains(wanted); }
    static boolean hasAfter(List<?> list, Object wanted) { return list.indexOf(wanted) >= 0; }

    static int signBefore(BigInteger n) { return n.abs().signum(); }
    static int signAfter(BigInteger n) { return n.signum(); }
}
