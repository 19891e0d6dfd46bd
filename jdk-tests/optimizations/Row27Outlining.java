// Figure 11.1, row 27: a hand-written sort becomes a call to the library.
// options: --axioms examples/sorting/sorting.axioms
class Row27Outlining {
    // expect: rule outline; rule library-sort; 0 loops; 1 Arrays.sort
    static void plain(int[] a) {
        int length = a.length;
        for (int i = 0; i < length; i++) {
            for (int j = i + 1; j < length; j++) {
                if (a[i] > a[j]) {
                    int held = a[i];
                    a[i] = a[j];
                    a[j] = held;
                }
            }
        }
    }

    // expect: rule outline; rule library-sort; 0 loops; 1 Arrays.sort
    static int within(int[] scores, int rank) {
        if (rank < 0) return -1;
        try {
            int low = 0;
            while (scores.length > low) {
                int high = 1 + low;
                while (high < scores.length) {
                    int left = scores[low], right = scores[high];
                    if (right < left) {
                        scores[low] = right;
                        scores[high] = left;
                    }
                    high++;
                }
                low++;
            }
            return scores[rank];
        } catch (RuntimeException e) {
            return -2;
        }
    }

    // keep: 2 loops
    static void descending(int[] a) {
        for (int i = 0; i < a.length; i++) {
            for (int j = i + 1; j < a.length; j++) {
                if (a[i] < a[j]) {
                    int held = a[i];
                    a[i] = a[j];
                    a[j] = held;
                }
            }
        }
    }
}
