// Figure 11.1, row 15, and section 3.3: one counter serves two loops.
// options: --tune interpreter --disable unroll-loop
class Row15InterLoop {
    // expect: rule add-into-theta; rule resumed-counter; 0 imul; 0 iadd; 3 iinc
    static void plain() {
        for (int i = 0; i < 10; i++) {
            for (int j = 0; j < 10; j++) Sink.use(i * 10 + j);
        }
    }

    // expect: rule add-into-theta; rule resumed-counter; 0 imul; 0 iadd; 3 iinc
    static int within(int[] a, byte rows) {
        if (a == null) return -1;
        int row = 0;
        while (row < rows) {
            int column = 0;
            while (3 > column) {
                a[column + 3 * row] ^= row;
                column++;
            }
            row++;
        }
        return a.length;
    }
}
