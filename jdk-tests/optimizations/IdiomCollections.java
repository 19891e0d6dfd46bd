// Searches, maps, enums and copies.
// options: --inline leaf
import java.util.*;

class IdiomCollections {
    enum Size { SMALL, LARGE }

    // expect: rule contains-index; 1 ArrayList.indexOf
    static int searched(List<Object> list, Object wanted) {
        return list.contains(wanted) ? list.indexOf(wanted) : -5;
    }

    // expect: rule entry-set; 1 Map.entrySet
    static int entries(List<String> keys, boolean isSorted) {
        Map<String, Integer> map = isSorted ? new TreeMap<>() : new HashMap<>();
        for (String key : keys) map.put(key, map.size());
        int sum = 0;
        for (String key : map.keySet()) sum = 31 * sum + map.get(key);
        return sum;
    }

    // expect: rule enum-values; 0 IdiomCollections$Size.values
    static Object constant(int ordinal) {
        return Size.values()[ordinal];
    }

    // keep: 1 IdiomCollections$Size.values
    static Object changed(int ordinal) {
        Size[] sizes = Size.values();
        sizes[ordinal] = null;
        return sizes[0];
    }

    // expect: rule array-copy; 1 System.arraycopy
    static int copied(byte from, byte n) {
        int[] source = new Random(1).ints(20).toArray(), target = new int[20];
        for (int i = 0; i < n; i++) target[i] = source[from + i];
        return Arrays.hashCode(target);
    }
}
