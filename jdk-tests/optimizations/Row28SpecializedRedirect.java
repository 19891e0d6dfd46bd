import java.util.Arrays;

// Figure 11.1, row 28: a search in an array that is known to be sorted.
// options: --axioms examples/sorting/sorting.axioms
class Row28SpecializedRedirect {
    // expect: rule sorted-search; 0 contains; 1 binarySearch
    static boolean plain(int[] a, int key) {
        Arrays.sort(a);
        return Sorting.contains(a, key);
    }

    // expect: rule sorted-search; 0 contains; 1 binarySearch
    static int within(int[] a, byte n) {
        try {
            Arrays.sort(a);
            for (int key = 0; key < n; key++) {
                if (!Sorting.contains(a, key)) return key;
            }
            return n;
        } catch (NullPointerException e) {
            return -1;
        }
    }

    // keep: 1 contains
    static boolean changedSince(int[] a, int key) {
        Arrays.sort(a);
        a[0] = key + 9;
        return Sorting.contains(a, key);
    }
}
