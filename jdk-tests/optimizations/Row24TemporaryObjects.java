// Figure 11.1, row 24: vectors that are only taken apart are never made.
// options: --axioms examples/vectors/vectors.axioms
class Row24TemporaryObjects {
    // expect: rule scaled-new; rule dot-new; 0 new; 0 Vec
    static double plain(double a, double b) {
        return new Vec(a, b, 1).scaled(2).dot(new Vec(b, a, 3));
    }

    // expect: rule minus-new; rule length2-new; 0 new; 0 Vec
    static double within(int[] a, double x) {
        double nearest = 100;
        for (int value : a) {
            if (value < 0) return nearest;
            Vec offset = new Vec(value, x, 0).minus(new Vec(1, 2, x));
            if (offset.length2() < nearest) nearest = offset.x;
        }
        return nearest;
    }
}
