/** A member that never ends on the largest long. */
public class Slow {
    public static long hashOfRange(long end) {
        long hash = 0;
        for (long i = 0; i < end; i++) hash = 31 * hash + i;
        return hash;
    }
}
