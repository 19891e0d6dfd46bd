package app;

class Shapes {
    static class Shape { String name() { return "shape"; } }

    static class Circle extends Shape { }

    static class Square extends Shape { }

    static String describe(boolean isRound) {
        Shape shape = isRound ? new Circle() : new Square();
        return shape.name();
    }
}
