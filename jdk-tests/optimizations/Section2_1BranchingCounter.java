// Figure 2.1: strength reduction of a counter that also rises inside a branch.
// options: --tune interpreter
class Section2_1BranchingCounter {
    // expect: rule mul-into-theta; rule mul-into-arms; rule mul-into-sum; 0 imul
    static void plain() {
        int i = 0;
        while (!Sink.flip()) {
            Sink.use(i * 5);
            i = i + 1;
            if (Sink.coin()) i = i + 3;
        }
    }

    // expect: rule mul-into-theta; rule mul-into-sum; 0 imul in loops
    static int within(int[] a, int i) {
        try {
            for (int x : a) {
                if (x < 0) return x;
                Sink.use(9 * i);
                if (x > 2) {
                    i -= 2;
                    continue;
                }
                i += 4;
            }
        } catch (RuntimeException e) {
            return -1;
        }
        return 0;
    }
}
