import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** Writes objects as JSON, and reads them back as objects and as a tree. */
public final class Jackson implements LongSupplier {
    public enum Kind { BOOK, FILM }

    public record Entry(int id, String title, Kind kind, List<Double> ratings, Map<String, String> tags) {}

    private final ObjectMapper mapper = new ObjectMapper();
    private final List<Entry> entries = IntStream.range(0, 100)
            .mapToObj(id -> new Entry(id, "title " + id, Kind.values()[id % 2], List.of(id / 4.0, 2.5), Map.of("shelf", "s" + id)))
            .toList();

    public Jackson() {}

    @Override
    public long getAsLong() {
        try {
            String json = mapper.writeValueAsString(entries);
            return mapper.readValue(json, Entry[].class)[42].title().hashCode() + mapper.readTree(json).toString().hashCode();
        } catch (JsonProcessingException failure) {
            throw new IllegalStateException(failure);
        }
    }
}
