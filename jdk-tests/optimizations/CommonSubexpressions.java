// Arithmetic that every path has done is not done again.
// options: --tune interpreter
class CommonSubexpressions {
    // expect: rule common-value; 1 imul; 1 ixor
    static int plain(int a, int b) {
        Sink.use((a ^ b) * b);
        return b * (b ^ a);
    }

    // expect: rule common-value; 1 ddiv
    static double within(double x, double y) {
        double ratio = x / y;
        try {
            if (ratio > 1) return 1;
            Sink.use((long) x);
            return x / y + ratio;
        } catch (IllegalStateException e) {
            return -(x / y);
        }
    }
}
