// Figure 4.2: a product of two choices becomes a choice of choices.
// options: --tune interpreter
class Section4_2Restructuring {
    // expect: rule mul-choices; rule mul-into-choice; 0 imul
    static int plain(boolean a, boolean b) {
        int x, y;
        if (a) x = 3; else x = -3;
        if (b) y = 5; else y = 7;
        return x * y;
    }

    // expect: rule mul-choices; rule mul-into-choice; 0 lmul
    static long within(int[] a, int limit) {
        try {
            int first = a[0];
            Sink.use((first < limit ? 6L : 10L) * (limit == 0 ? 9L : 11L));
            return first;
        } catch (RuntimeException e) {
            return -1;
        }
    }
}
