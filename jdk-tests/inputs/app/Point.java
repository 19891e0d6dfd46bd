package app;

@Deprecated
class Point implements java.io.Serializable {
    int x;

    Point(int x) { this.x = x; }

    @Deprecated
    int twice() throws IllegalStateException { return java.util.Objects.hash(x + x + 0); }
}
