import java.util.function.LongSupplier;

/** Spheres with shadows, highlights and reflections, on immutable vectors. */
public class RayTracer implements LongSupplier {
    record Vector(double x, double y, double z) {
        Vector plus(Vector other) {
            return new Vector(x + other.x, y + other.y, z + other.z);
        }

        Vector minus(Vector other) {
            return new Vector(x - other.x, y - other.y, z - other.z);
        }

        Vector times(double factor) {
            return new Vector(x * factor, y * factor, z * factor);
        }

        Vector times(Vector other) {
            return new Vector(x * other.x, y * other.y, z * other.z);
        }

        double dot(Vector other) {
            return x * other.x + y * other.y + z * other.z;
        }

        Vector normalized() {
            return times(1 / Math.sqrt(dot(this)));
        }

        Vector reflected(Vector normal) {
            return minus(normal.times(2 * dot(normal)));
        }
    }

    record Ray(Vector origin, Vector direction) {
        Vector at(double distance) {
            return origin.plus(direction.times(distance));
        }
    }

    record Sphere(Vector centre, double radius, Vector colour, double reflectivity) {
        /** The distance along the ray, or infinity. */
        double intersect(Ray ray) {
            Vector toCentre = centre.minus(ray.origin());
            double along = toCentre.dot(ray.direction());
            double discriminant = radius * radius - toCentre.dot(toCentre) + along * along;
            if (discriminant < 0) return Double.POSITIVE_INFINITY;
            double distance = along - Math.sqrt(discriminant);
            return distance > 1e-6 ? distance : Double.POSITIVE_INFINITY;
        }
    }

    record Light(Vector position, Vector colour) {}

    private static final int SIZE = 48, BOUNCES = 4;
    private final Sphere[] spheres = {
        new Sphere(new Vector(0, -1001, 5), 1000, new Vector(0.8, 0.8, 0.8), 0.3),
        new Sphere(new Vector(0, 0, 5), 1, new Vector(0.9, 0.2, 0.2), 0.4),
        new Sphere(new Vector(-2, 0, 6), 1, new Vector(0.2, 0.9, 0.2), 0.6),
        new Sphere(new Vector(1.8, -0.4, 4), 0.6, new Vector(0.2, 0.2, 0.9), 0.2),
    };
    private final Light[] lights = {
        new Light(new Vector(5, 8, -2), new Vector(0.7, 0.7, 0.6)),
        new Light(new Vector(-6, 4, 0), new Vector(0.3, 0.3, 0.4)),
        new Light(new Vector(0, 9, 9), new Vector(0.2, 0.2, 0.2)),
    };

    private Sphere nearest(Ray ray) {
        Sphere nearest = null;
        double least = Double.POSITIVE_INFINITY;
        for (Sphere sphere : spheres) {
            double distance = sphere.intersect(ray);
            if (distance < least) {
                least = distance;
                nearest = sphere;
            }
        }
        return nearest;
    }

    private Vector shade(Sphere sphere, Vector point, Vector normal, Vector view) {
        Vector colour = sphere.colour().times(0.05);
        for (Light light : lights) {
            Vector toLight = light.position().minus(point).normalized();
            double diffuse = normal.dot(toLight);
            if (diffuse <= 0 || nearest(new Ray(point, toLight)) != null) continue;
            colour = colour.plus(sphere.colour().times(light.colour()).times(diffuse));
            double highlight = toLight.reflected(normal).dot(view);
            if (highlight > 0.9) colour = colour.plus(light.colour().times(Math.pow(highlight, 40)));
        }
        return colour;
    }

    private Vector trace(Ray first) {
        Ray ray = first;
        Vector colour = new Vector(0, 0, 0);
        double weight = 1;
        for (int bounce = 0; bounce < BOUNCES; bounce++) {
            Sphere sphere = nearest(ray);
            if (sphere == null) return colour.plus(new Vector(0.4, 0.6, 0.9).times(weight));
            Vector point = ray.at(sphere.intersect(ray));
            Vector normal = point.minus(sphere.centre()).normalized();
            colour = colour.plus(shade(sphere, point, normal, ray.direction()).times(weight));
            weight *= sphere.reflectivity();
            ray = new Ray(point, ray.direction().reflected(normal));
        }
        return colour;
    }

    private int pixel(int column, int row) {
        Vector eye = new Vector(0, 0.5, 0), sum = new Vector(0, 0, 0);
        for (int sample = 0; sample < 4; sample++) {
            double x = (column + sample % 2 * 0.5) / SIZE - 0.5, y = 0.4 - (row + sample / 2 * 0.5) / SIZE;
            sum = sum.plus(trace(new Ray(eye, new Vector(x, y, 1).normalized())));
        }
        Vector colour = sum.times(255 / 4.0);
        return (int) Math.min(colour.x(), 255) << 16 | (int) Math.min(colour.y(), 255) << 8 | (int) Math.min(colour.z(), 255);
    }

    @Override
    public long getAsLong() {
        long hash = 0;
        for (int row = 0; row < SIZE; row++) {
            for (int column = 0; column < SIZE; column++) hash = 31 * hash + pixel(column, row);
        }
        return hash;
    }
}
