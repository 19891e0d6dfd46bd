import java.util.function.IntUnaryOperator;

class Annotated {
    @interface DoNotOptimize { }

    @interface ReallyDoNotOptimize { }

    @DoNotOptimize
    static IntUnaryOperator kept(int x) { return y -> y * 1 + x + 0; }

    @DoNotOptimize
    static int keptCallee(int x) { return x + 0; }

    static int caller(int x) { return keptCallee(x) + keptCallee(x); }

    @ReallyDoNotOptimize
    static int changed(int x) { return java.util.Objects.hash(x); }

    @DoNotOptimize
    static class Whole {
        int inClass(int x) { return x + 0; }

        class Inner {
            int inNestedClass(int x) { return x + 0; }
        }
    }
}
