import com.google.common.base.CharMatcher;
import com.google.common.base.Optional;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import com.google.common.collect.Range;

/** An example for each rule of the pack `guava`. */
public class Guava {
    public static boolean hasChar(String s) {
        return CharMatcher.is('@').matchesAnyOf(s);
    }

    public static boolean hasLineBreak(String s) {
        return CharMatcher.anyOf("\n\r").matchesAnyOf(s);
    }

    public static String firstPart(String s) {
        return Iterables.get(Splitter.on(',').split(s), 0);
    }

    public static String lastPart(String s) {
        return Iterables.getLast(Splitter.on('.').split(s));
    }

    public static boolean oneOfTwo(String s) {
        return ImmutableSet.of("GET", "HEAD").contains(s);
    }

    public static boolean oneOfThree(String s) {
        return ImmutableSet.of("GET", "HEAD", "OPTIONS").contains(s);
    }

    public static boolean inRange(int n) {
        return Range.closed(200, 299).contains(n);
    }

    public static String orDefault(String s) {
        return Optional.fromNullable(s).or("none");
    }
}
