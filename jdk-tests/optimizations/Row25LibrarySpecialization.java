// Figure 11.1, row 25: a matrix of known size gets a special algorithm.
// options: --axioms examples/matrices/matrices.axioms
class Row25LibrarySpecialization {
    // expect: rule small-determinant; 1 determinant2; 0 determinant:
    static int plain(int x) {
        return Matrix.filled(2, x).determinant();
    }

    // expect: rule small-determinant; rule constant-folding; 1 determinant2; 0 determinant:
    static int within(int[] a) {
        int half = 1;
        if (a == null || a.length == 0) return -1;
        Matrix m = Matrix.filled(half + half, a[0]);
        Sink.use(m);
        return m.determinant() + 1;
    }

    // keep: 1 determinant:
    static int larger(int x) {
        return Matrix.filled(3, x).determinant();
    }
}
