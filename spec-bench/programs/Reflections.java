import java.util.function.LongSupplier;

/** A recursive ray tracer on immutable vectors, whose methods return objects to each other. */
public class Reflections implements LongSupplier {
    static final class Vec {
        final double x, y, z;

        Vec(double x, double y, double z) {
            this.x = x;
            this.y = y;
            this.z = z;
        }

        Vec add(Vec other) {
            return new Vec(x + other.x, y + other.y, z + other.z);
        }

        Vec sub(Vec other) {
            return new Vec(x - other.x, y - other.y, z - other.z);
        }

        Vec scale(double factor) {
            return new Vec(x * factor, y * factor, z * factor);
        }

        double dot(Vec other) {
            return x * other.x + y * other.y + z * other.z;
        }

        double length() {
            return Math.sqrt(dot(this));
        }

        Vec unit() {
            return scale(1 / length());
        }
    }

    static final class Ray {
        final Vec origin, direction;

        Ray(Vec origin, Vec direction) {
            this.origin = origin;
            this.direction = direction;
        }

        Vec at(double distance) {
            return origin.add(direction.scale(distance));
        }
    }

    static final class Ball {
        final Vec centre, colour;
        final double radius;

        Ball(Vec centre, double radius, Vec colour) {
            this.centre = centre;
            this.radius = radius;
            this.colour = colour;
        }

        double hit(Ray ray) {
            Vec offset = ray.origin.sub(centre);
            double half = offset.dot(ray.direction);
            double discriminant = half * half - offset.dot(offset) + radius * radius;
            if (discriminant < 0) return -1;
            return -half - Math.sqrt(discriminant);
        }

        Vec normal(Vec point) {
            return point.sub(centre).unit();
        }
    }

    private static final int SIZE = 64;
    private static final Vec SUN = new Vec(1, 2, -1).unit(), SKY = new Vec(0.3, 0.5, 0.8);
    private final Ball[] balls = new Ball[9];

    public Reflections() {
        for (int index = 0; index < balls.length; index++) {
            balls[index] = new Ball(new Vec(index % 3 * 2 - 2, index / 3 * 2 - 2, 6 + index % 2), 0.9, new Vec(index / 9.0, 0.5, 0.3));
        }
    }

    private boolean isInShadow(Vec point) {
        Ray toSun = new Ray(point, SUN);
        for (Ball ball : balls) {
            if (ball.hit(toSun) > 1e-6) return true;
        }
        return false;
    }

    private Vec trace(Ray ray, int depth) {
        Ball nearest = null;
        double least = Double.MAX_VALUE;
        for (Ball ball : balls) {
            double distance = ball.hit(ray);
            if (distance > 1e-6 && distance < least) {
                least = distance;
                nearest = ball;
            }
        }
        if (nearest == null) return SKY.scale(0.5 + ray.direction.y / 2);
        Vec point = ray.at(least);
        Vec normal = nearest.normal(point);
        Vec colour = nearest.colour.scale(isInShadow(point) ? 0.1 : Math.max(0.1, normal.dot(SUN)));
        if (depth == 0) return colour;
        Vec mirrored = ray.direction.sub(normal.scale(2 * ray.direction.dot(normal)));
        return colour.scale(0.7).add(trace(new Ray(point, mirrored), depth - 1).scale(0.3));
    }

    @Override
    public long getAsLong() {
        Vec eye = new Vec(0, 0, 0);
        long hash = 0;
        for (int row = 0; row < SIZE; row++) {
            for (int column = 0; column < SIZE; column++) {
                Vec direction = new Vec(column / (double) SIZE - 0.5, 0.5 - row / (double) SIZE, 1).unit();
                Vec colour = trace(new Ray(eye, direction), 3);
                hash = 31 * hash + (int) (255 * colour.length());
            }
        }
        return hash;
    }
}
