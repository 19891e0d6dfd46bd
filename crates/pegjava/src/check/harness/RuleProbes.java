import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.Enumeration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.StringJoiner;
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

    /**
     * Says what the result does, or gives null if that is not known. The result must not lead to the user's code.
     * {@code other} is the other side's result.
     */
    String behaviourOf(Object result, Object other) throws Exception {
        if (result == null || other == null) return null;
        try {
            if (result instanceof BaseStream) return drained(((BaseStream<?, ?>) result).iterator());
            if (result instanceof Iterator) return drained((Iterator<?>) result);
            if (result instanceof Enumeration) return drained(((Enumeration<?>) result).asIterator());
            if (result instanceof Comparator) return orderOf(result);
            if (result.getClass() == other.getClass()) return null;
            return result instanceof Number ? "is of the class " + result.getClass().getSimpleName() : grown(result);
        } catch (ClassCastException | VirtualMachineError blamesValues) {
            return null;
        } catch (RuntimeException thrown) {
            return "throws " + thrown.getClass().getName() + " when it is used";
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
