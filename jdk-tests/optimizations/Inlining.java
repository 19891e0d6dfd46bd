// Figure 11.1, analysis 6: the class of a new object decides which method a call runs.
// options: --tune interpreter --inline all
class Inlining {
    interface Shape {
        int area(int side);
    }

    static class Square implements Shape {
        int scale = 1;

        @Override
        public int area(int side) {
            return side * side * scale;
        }
    }

    static class Checked extends Square {
        @Override
        public int area(int side) {
            if (side < 0) throw new IllegalStateException();
            return side + scale;
        }
    }

    // expect: rule inline; 0 area
    static int plain(int side) {
        Shape shape = new Square();
        return shape.area(side);
    }

    // expect: rule inline; 0 area
    static int within(int[] sides) {
        Square shape = new Checked();
        int sum = 0;
        try {
            for (int side : sides) sum += shape.area(side);
        } catch (IllegalStateException e) {
            return ~sum;
        }
        return sum;
    }

    // keep: 1 area
    static int either(int side, boolean checks) {
        Square shape = checks ? new Checked() : new Square();
        return shape.area(side);
    }
}
