/** An immutable vector, as a ray tracer has one. */
public final class Vec {
    public final double x, y, z;

    public Vec(double x, double y, double z) {
        this.x = x;
        this.y = y;
        this.z = z;
    }

    public Vec plus(Vec other) {
        return new Vec(x + other.x, y + other.y, z + other.z);
    }

    public Vec minus(Vec other) {
        return new Vec(x - other.x, y - other.y, z - other.z);
    }

    public Vec scaled(double k) {
        return new Vec(x * k, y * k, z * k);
    }

    public double dot(Vec other) {
        return x * other.x + y * other.y + z * other.z;
    }

    public double length2() {
        return x * x + y * y + z * z;
    }
}
