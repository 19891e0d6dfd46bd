package idioms;

import idioms.Idiom.Added;
import java.util.TreeMap;

/** The test of {@code entry-set} for whether a {@code TreeMap} can find each of its own keys. */
final class TreeKeys {
    private TreeKeys() {}

    /**
     * Whether the keys ascend, and are all of one class that the JDK compares. It runs no code of the program.
     *
     * <p>A map may hold a key of another class, which a lookup would fail to compare. It may also be out of
     * order, since it trusts the order of a sorted map or a stream that it is built from.
     */
    @Added
    @SuppressWarnings("unchecked")
    static boolean hasAscendingKeys(TreeMap<Object, Object> map) {
        if (map.comparator() != null) return false;
        Object last = null;
        for (Object key : map.keySet()) {
            if (last == null) {
                if (!(key instanceof String || key instanceof Integer || key instanceof Long || key instanceof Enum)) return false;
            } else if (key == null || key.getClass() != last.getClass() || ((Comparable<Object>) last).compareTo(key) >= 0) {
                return false;
            }
            last = key;
        }
        return true;
    }
}
