// Figure 4.1: a product after a loop moves into its counter.
// options: --tune interpreter
class Section4_1CodeMotion {
    // expect: rule mul-into-eval; rule mul-into-theta; 0 imul
    static int plain() {
        int x = 0;
        while (!Sink.flip()) x++;
        return 5 * x;
    }

    // expect: rule mul-into-eval; rule mul-into-theta; 0 imul
    static int within(int[] a) {
        int count = 2;
        try {
            for (int x : a) {
                if (x == 4) return -2;
                if (x > 0) count += 2;
            }
        } catch (NullPointerException e) {
            return -1;
        }
        return count * 11;
    }
}
