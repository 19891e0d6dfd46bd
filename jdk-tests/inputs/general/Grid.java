/** A point whose coordinates wrap round. */
public final class Grid {
    public final int x, y;

    public Grid(int x, int y) {
        this.x = x;
        this.y = y;
    }

    public Grid plus(Grid other) {
        return new Grid(x + other.x, y + other.y);
    }

    public Grid times(int factor) {
        return new Grid(x * factor, y * factor);
    }

    public Grid shrunk(int distance) {
        return new Grid(x >> distance, y >> distance);
    }

    public static long product(long left, long right) {
        return left * right;
    }
}
