import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.Enumeration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import java.util.stream.BaseStream;

/** Uses the result of a rule's side, to see what its content does not show. This may change the result or use it up. */
final class RuleProbes {
    private static final int MOST_DRAINED = 64;
    /** Their order is another in a list, in a hash table and in a tree. */
    private static final List<Integer> ADDED = List.of(33, 2, 17);

    private final RuleText text;

    RuleProbes(RuleText text) {
        this.text = text;
    }

    /** Whether the value gives its content only once. */
    static boolean isSource(Object value) {
        return value instanceof BaseStream || value instanceof Iterator || value instanceof Enumeration
                || value instanceof InputStream || value instanceof Reader || value instanceof Random;
    }

    /** Uses up a value for which {@link #isSource} holds. */
    String restOf(Object source) throws Exception {
        try {
            if (source instanceof BaseStream) return drained(((BaseStream<?, ?>) source).iterator());
            if (source instanceof Iterator) return drained((Iterator<?>) source);
            if (source instanceof Enumeration) return drained(((Enumeration<?>) source).asIterator());
            if (source instanceof InputStream) return "yields " + Arrays.toString(((InputStream) source).readNBytes(MOST_DRAINED));
            if (source instanceof Random) return "yields " + ((Random) source).nextLong();
            StringBuilder read = new StringBuilder();
            for (int unit; read.length() < MOST_DRAINED && (unit = ((Reader) source).read()) >= 0; ) read.append((char) unit);
            return "yields \"" + read + '"';
        } catch (IOException | IllegalStateException closed) {
            return "throws " + closed.getClass().getName() + " when it is used";
        }
    }

    /**
     * Says what the result does, or gives null if that is not known. The result must not lead to the user's code.
     * {@code other} is the other side's result.
     */
    String behaviourOf(Object result, Object other) throws Exception {
        if (result == null || other == null) return null;
        try {
            if (isSource(result)) return restOf(result);
            if (result instanceof Comparator) return orderOf(result);
            if (result.getClass() == other.getClass()) return null;
            return result instanceof Number ? "is of the class " + result.getClass().getSimpleName() : grown(result);
        } catch (ClassCastException | VirtualMachineError blamesValues) {
            return null;
        } catch (RuntimeException thrown) {
            return "throws " + thrown.getClass().getName() + " when it is used";
        }
    }

    /** What a collection or map does with null, and with a change that keeps its size. It is null for anything else. */
    @SuppressWarnings("unchecked")
    static String limitsOf(Object result) throws Exception {
        if (result instanceof Map) return outcome("containsKey(null)", () -> ((Map<?, ?>) result).containsKey(null));
        if (!(result instanceof Collection)) return null;
        String onNull = outcome("contains(null)", () -> ((Collection<?>) result).contains(null));
        if (!(result instanceof List) || ((List<?>) result).isEmpty()) return onNull;
        List<Object> list = (List<Object>) result;
        return onNull + " and " + outcome("set", () -> list.set(0, list.get(0)));
    }

    private static String outcome(String name, Callable<?> call) throws Exception {
        try {
            call.call();
            return "allows " + name;
        } catch (RuntimeException thrown) {
            return "refuses " + name;
        }
    }

    private String drained(Iterator<?> iterator) throws IllegalAccessException {
        StringJoiner elements = new StringJoiner(", ", "yields [", "]");
        for (int i = 0; i < MOST_DRAINED && iterator.hasNext(); i++) elements.add(text.of(iterator.next()));
        return elements.toString();
    }

    @SuppressWarnings("unchecked")
    private static String orderOf(Object comparator) {
        return "compares \"a\" with \"B\" as " + Integer.signum(((Comparator<Object>) comparator).compare("a", "B"));
    }

    @SuppressWarnings("unchecked")
    private String grown(Object result) throws IllegalAccessException {
        // A heap promises no order of iteration.
        if (result instanceof Queue && !(result instanceof Deque)) return null;
        if (result instanceof Map) {
            for (Integer element : ADDED) ((Map<Object, Object>) result).put(element, element);
        } else if (result instanceof Collection) {
            for (Integer element : ADDED) ((Collection<Object>) result).add(element);
        } else {
            return null;
        }
        return "becomes " + text.of(result) + " when " + ADDED + " are added";
    }
}
