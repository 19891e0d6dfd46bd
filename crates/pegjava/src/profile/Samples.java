import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintWriter;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordedFrame;
import jdk.jfr.consumer.RecordedMethod;
import jdk.jfr.consumer.RecordingFile;

/**
 * Counts the samples of a Flight Recorder file by line of the input.
 *
 * <p>Its arguments are the recording, a file that lists the input's classes, and the file to write. That gets the number
 * of all samples, and then a row for each line: class, method, descriptor, line and the two counts. Names are URL-encoded.
 */
final class Samples {
    private static final Set<String> SAMPLE_EVENTS = Set.of("jdk.ExecutionSample", "jdk.CPUTimeSample");
    /** The time of a method that pegjava has added counts for its caller. */
    private static final String ADDED_PREFIX = "pegjava$";

    private static final class Counts {
        /** The samples in which the line is the innermost of the input. */
        long own;
        long onStack;
        /** The latest sample that has counted, so that a recursion counts once. */
        long latest;
    }

    private final Set<String> classes;
    private final Map<List<String>, Counts> lines = new HashMap<>();
    private long total;

    private Samples(Set<String> classes) {
        this.classes = classes;
    }

    public static void main(String[] arguments) throws IOException {
        Samples samples = new Samples(new HashSet<>(Files.readAllLines(Path.of(arguments[1]))));
        try (RecordingFile recording = new RecordingFile(Path.of(arguments[0]))) {
            while (recording.hasMoreEvents()) {
                samples.add(recording.readEvent());
            }
        } catch (IOException | RuntimeException | Error cause) {
            System.err.println(cause);
            System.exit(1);
        }
        samples.write(Path.of(arguments[2]));
    }

    private void add(RecordedEvent event) {
        if (!SAMPLE_EVENTS.contains(event.getEventType().getName()) || event.getStackTrace() == null) {
            return;
        }
        total++;
        boolean isInnermost = true;
        for (RecordedFrame frame : event.getStackTrace().getFrames()) {
            RecordedMethod method = frame.getMethod();
            if (method == null || method.getType() == null) {
                continue;
            }
            String owner = method.getType().getName().replace('.', '/');
            if (!classes.contains(owner) || method.getName().startsWith(ADDED_PREFIX)) {
                continue;
            }
            List<String> line = List.of(owner, method.getName(), method.getDescriptor(), "" + frame.getLineNumber());
            Counts counts = lines.computeIfAbsent(line, unused -> new Counts());
            counts.own += isInnermost ? 1 : 0;
            counts.onStack += counts.latest == total ? 0 : 1;
            counts.latest = total;
            isInnermost = false;
        }
    }

    private void write(Path file) throws IOException {
        try (PrintWriter out = new PrintWriter(Files.newBufferedWriter(file))) {
            out.println(total);
            lines.forEach((line, counts) -> {
                for (String part : line) {
                    out.print(URLEncoder.encode(part, UTF_8).replace("+", "%20") + " ");
                }
                out.println(counts.own + " " + counts.onStack);
            });
        }
    }
}
