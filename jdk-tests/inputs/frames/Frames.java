import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.LongSupplier;

/** Prints the hash of the ray tracer's picture, and the median nanoseconds of one once it is warm. */
public class Frames {
    private static final long NANOSECONDS_PER_PHASE = 700_000_000;

    public static void main(String[] args) throws ReflectiveOperationException {
        LongSupplier tracer = (LongSupplier) Class.forName("RayTracer").getConstructor().newInstance();
        medianTime(tracer);
        System.out.println(tracer.getAsLong() + " " + medianTime(tracer));
    }

    private static long medianTime(LongSupplier tracer) {
        List<Long> times = new ArrayList<>();
        long end = System.nanoTime() + NANOSECONDS_PER_PHASE;
        do {
            long start = System.nanoTime();
            tracer.getAsLong();
            times.add(System.nanoTime() - start);
        } while (System.nanoTime() < end);
        Collections.sort(times);
        return times.get(times.size() / 2);
    }
}
