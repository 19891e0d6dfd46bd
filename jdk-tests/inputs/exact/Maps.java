import java.util.*;
import java.util.function.Supplier;

/** Maps that cannot find some of the keys that their iterators give. */
public class Maps {
    /** It goes after every other key, so a string cannot be compared with it. */
    static class Last implements Comparable<Object> {
        public int compareTo(Object other) { return other == this ? 0 : 1; }
    }

    /** It shares a bucket with the strings of three times "Aa" or "BB". */
    static class Unordered implements Comparable<Unordered> {
        public int hashCode() { return "AaAaAa".hashCode(); }

        public int compareTo(Unordered other) { throw new UnsupportedOperationException(); }
    }

    static int found(Map<Object, Integer> map) {
        int bits = 1;
        for (Object key : map.keySet()) bits = 2 * bits + (map.get(key) != null ? 1 : 0);
        return bits;
    }

    static int foundAfter(Map<Object, Integer> map, Runnable change) {
        Set<Object> keys = map.keySet();
        change.run();
        int bits = 1;
        for (Object key : keys) bits = 2 * bits + (map.get(key) != null ? 1 : 0);
        return bits;
    }

    static Map<Object, Integer> with(Map<Object, Integer> map, Object... keys) {
        for (Object key : keys) map.put(key, 1);
        return map;
    }

    static Map<Object, Integer> misordered() {
        SortedMap<Object, Integer> source = new TreeMap<>(Collections.reverseOrder()) {
            public Comparator<Object> comparator() { return null; }
        };
        with(source, "a", "b", "c");
        return new TreeMap<>(source);
    }

    static Map<Object, Integer> halfTree() {
        Map<Object, Integer> map = with(new HashMap<>(64), new Unordered(), new Unordered());
        show(() -> with(map, "AaAaAa", "AaAaBB", "AaBBAa", "AaBBBB", "BBAaAa", "BBAaBB", "BBBBAa"));
        return map;
    }

    static void show(Supplier<Object> result) {
        try {
            System.out.println(result.get());
        } catch (RuntimeException thrown) {
            System.out.println(thrown.getClass().getName());
        }
    }

    public static void main(String[] args) {
        show(() -> found(with(new TreeMap<>(), "b", "a", "c")));
        show(() -> found(with(new TreeMap<>(), "a", new Last(), new Last())));
        show(() -> found(misordered()));
        show(() -> found(halfTree()));
        Map<Object, Integer> map = with(new TreeMap<>(), "a");
        show(() -> foundAfter(map, () -> with(map, new Last(), new Last())));
    }
}
