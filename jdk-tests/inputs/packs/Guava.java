import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import java.util.List;

/** An example for each rule of the pack `guava`. */
public class Guava {
    public static String spaces(int n) {
        return Strings.repeat(" ", n % 40 + 4);
    }

    public static String firstPart(String s) {
        return Iterables.get(Splitter.on(',').split(s), 0);
    }

    public static String lastPart(String s) {
        return Iterables.getLast(Splitter.on('.').split(s));
    }

    public static List<String> splitPattern(String s) {
        return Splitter.onPattern(", *").splitToList(s);
    }

    public static boolean oneOfTwo(String s) {
        return ImmutableSet.of("GET", "HEAD").contains(s);
    }

    public static boolean oneOfThree(String s) {
        return ImmutableSet.of("GET", "HEAD", "OPTIONS").contains(s);
    }
}
