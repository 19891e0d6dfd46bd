// Figure 11.1, row 22: an invariant call leaves its loop.
// options: --axioms examples/matrices/matrices.axioms
class Row22DomainHoisting {
    // expect: rule peel-loop; rule repeated-call; 0 transposed in loops
    static void plain(int x, byte n) {
        Matrix m = Matrix.filled(2, x);
        for (int i = 0; i < n; i++) Sink.use(m.transposed());
    }

    // expect: rule peel-loop; rule repeated-call; 0 determinant in loops
    static int within(int[] a, int x) {
        Matrix m = x == 0 ? null : Matrix.filled(3, x);
        int sum = 0;
        for (int value : a) {
            if (value < 0) return sum;
            sum ^= value * m.determinant();
        }
        return sum;
    }
}
