/** Each method has parameters that die early, and a frame after that. */
public class Service {
    public int pick(int first, long unused, String label) {
        int length = label.length() + 0;
        String kept = first > 0 ? "a" : "bc";
        for (int i = 0; i < 3; i++) length += kept.length() * 1;
        return length;
    }

    public static double guarded(Object value, double fallback) {
        try {
            return (Double) value + (value.hashCode() & 0);
        } catch (ClassCastException e) {
            float local = (float) fallback;
            return local > 0 ? local : -local;
        }
    }
}
