import java.util.*;
import java.util.function.*;
import java.util.stream.*;

/** Streams whose source delivers several elements at once, or is touched between two stages. */
public class Batches {
    static Stream<Integer> inPairs(int count) {
        return StreamSupport.stream(new Spliterators.AbstractSpliterator<Integer>(Long.MAX_VALUE, 0) {
            int next;

            public boolean tryAdvance(Consumer<? super Integer> action) {
                if (next >= count) return false;
                action.accept(next++);
                action.accept(next++);
                return true;
            }
        }, false);
    }

    static int any(Stream<Integer> numbers) {
        return numbers.peek(System.out::print).filter(n -> n > 1).findAny().orElse(-1);
    }

    static boolean all(Stream<Integer> numbers) {
        return numbers.allMatch(n -> 6 / (3 - n) < 4);
    }

    static Stream<String> shared;

    static String closeShared() {
        shared.close();
        return "b";
    }

    static long closedByCall(Set<String> words) {
        Stream<String> source = words.stream();
        shared = source;
        return source.map(word -> word.trim()).filter(closeShared()::equals).count();
    }

    static Object wrapped(Set<String> words) {
        Set<Collector.Characteristics> loud = new HashSet<>() {
            public boolean contains(Object trait) {
                System.out.println("asked for " + trait);
                return false;
            }
        };
        Collector<String, List<String>, Integer> size = new Collector<>() {
            public Supplier<List<String>> supplier() { return ArrayList::new; }
            public BiConsumer<List<String>, String> accumulator() { return List::add; }
            public BinaryOperator<List<String>> combiner() { return (left, right) -> left; }
            public Function<List<String>, Integer> finisher() { return List::size; }
            public Set<Characteristics> characteristics() { return loud; }
        };
        return words.stream().filter(word -> !word.isEmpty()).collect(Collectors.mapping(word -> word + "!", size));
    }

    public static void main(String[] args) {
        System.out.println(any(inPairs(6)) + " " + all(inPairs(6)) + " " + wrapped(Set.of("a")));
        try {
            System.out.println(closedByCall(Set.of("b")));
        } catch (IllegalStateException closed) {
            System.out.println("closed");
        }
    }
}
