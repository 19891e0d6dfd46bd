package bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/**
 * Times the variants of one benchmark. They take turns, an iteration each, so that a noisy machine slows them alike.
 * Each line of the file has a subject's three arguments.
 */
@State(Scope.Thread)
public class Timing {
    @Param("variants.tsv")
    public String file;

    private final List<Subject> variants = new ArrayList<>();
    private int iterations;
    private Subject current;

    public Timing() {}

    @Setup(Level.Trial)
    public void load() throws IOException, ReflectiveOperationException {
        for (String line : Files.readAllLines(Path.of(file))) {
            String[] arguments = line.split("\t");
            variants.add(new Subject(arguments[0], arguments[1], arguments[2]));
        }
    }

    @Setup(Level.Iteration)
    public void takeTurn() {
        current = variants.get(iterations++ % variants.size());
    }

    @Benchmark
    public long run() throws ReflectiveOperationException {
        return current.run();
    }
}
