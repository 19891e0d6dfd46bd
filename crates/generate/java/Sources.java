import java.util.Arrays;
import java.util.List;
import java.util.Spliterator;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** Streams whose sources notice each call, and bend the specification as real ones do. */
public final class Sources {
    /** A second way to a stream, by which a call can close it. */
    public static Stream<Integer> latest;

    private Sources() {}

    /** It delivers a whole page in each {@code tryAdvance}, and may claim a size that it does not have. */
    private static final class Paged implements Spliterator<Integer> {
        private final List<Integer> elements;
        private final int pageLength;
        private final int claimedSize;
        private int next;

        Paged(List<Integer> elements, int pageLength, int claimedSize) {
            this.elements = elements;
            this.pageLength = pageLength;
            this.claimedSize = claimedSize;
        }

        @Override
        public boolean tryAdvance(Consumer<? super Integer> action) {
            World.touch(next);
            int start = next;
            next = Math.min(next + pageLength, elements.size());
            elements.subList(start, next).forEach(action);
            return start < next;
        }

        @Override
        public Spliterator<Integer> trySplit() {
            World.touch(-1);
            return null;
        }

        @Override
        public long estimateSize() {
            World.touch(-2);
            return claimedSize;
        }

        @Override
        public int characteristics() {
            return claimedSize < 0 ? ORDERED : ORDERED | SIZED;
        }
    }

    public static Stream<Integer> stream(int number) {
        int choice = (number ^ World.intStatic) & Integer.MAX_VALUE;
        List<Integer> elements = Arrays.asList(-4, 3, choice % 7 == 0 ? null : 5, 3, number, 8);
        Paged source = new Paged(elements, 1 + choice % 4, choice % 3 == 0 ? -1 : 4 + choice % 3);
        if (choice % 5 == 0) {
            return StreamSupport.stream(() -> supply(source), source.characteristics(), false);
        }
        return StreamSupport.stream(source, false);
    }

    private static Spliterator<Integer> supply(Spliterator<Integer> source) {
        World.touch(-3);
        return source;
    }

    public static void closeLatest() {
        latest.close();
    }
}
