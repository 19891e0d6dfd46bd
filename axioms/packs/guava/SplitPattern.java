package packs.guava;

import static org.pegjava.Intrinsics.once;

import com.google.common.base.Splitter;
import java.util.List;
import org.pegjava.Idiom;
import org.pegjava.Idiom.Constant;

/** A splitter never changes, and this one is only used to split, so one serves for all calls. */
@Idiom(name = "guava-split-pattern", description = "compiles the regex of `Splitter.onPattern` once")
final class SplitPattern {
    private SplitPattern() {}

    static final class Lazily {
        static Iterable<String> before(@Constant(samples = {", *", "\\s+", "a*", "("}) String regex, String text) {
            return Splitter.onPattern(regex).split(text);
        }

        static Iterable<String> after(String regex, String text) {
            return once(Splitter.onPattern(regex)).split(text);
        }
    }

    static final class ToList {
        static List<String> before(@Constant(samples = {", *", "\\s+", "a*", "("}) String regex, String text) {
            return Splitter.onPattern(regex).splitToList(text);
        }

        static List<String> after(String regex, String text) {
            return once(Splitter.onPattern(regex)).splitToList(text);
        }
    }
}
