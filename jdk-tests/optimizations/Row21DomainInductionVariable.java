// Figure 11.1, row 21: a multiple of a matrix becomes a running sum.
// options: --axioms examples/matrices/matrices.axioms
class Row21DomainInductionVariable {
    // expect: rule rotate-loop; rule next-multiple; rule carried-call; 0 times in loops; 1 plus in loops
    static void plain(int x, byte n) {
        Matrix m = Matrix.filled(2, x);
        for (int i = 0; i < n; i++) Sink.use(m.times(i));
    }

    // expect: rule rotate-loop; rule next-multiple; rule carried-call; 0 times in loops; 1 plus in loops
    static int within(int[] a, int first) {
        Matrix m = a == null ? null : Matrix.filled(3, a.length);
        int step = first;
        while (!Sink.flip()) {
            Matrix multiple = m.times(step);
            if (step == 3) return step;
            Sink.use(multiple);
            step++;
        }
        return 0;
    }
}
