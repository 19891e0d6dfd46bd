import static org.pegjava.Intrinsics.once;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import lib.Log;
import org.pegjava.Idiom;
import org.pegjava.Idiom.Constant;
import org.pegjava.Idiom.Lazy;

@Idiom(name = "log-guard")
class LogGuard {
    static boolean guard(Log log) { return !log.isDebugEnabled(); }
    static void before(Log log, @Lazy String message) { log.debug(message); }
    static void before(Log log, @Lazy String format, @Lazy Object[] arguments) { log.debug(format, arguments); }
    static void after() {}
}

@Idiom(name = "log-skip", skipsToString = true)
class LogSkip {
    static void before(Log log, @Lazy String message) { log.debug(message); }
    static void after(Log log, String message) { if (log.isDebugEnabled()) log.debug(message); }
}

@Idiom(name = "has-key")
class HasKey {
    static boolean before(Map<?, ?> map, Object key) { return map.keySet().contains(key); }
    static boolean after(Map<?, ?> map, Object key) { return map.containsKey(key); }
}

@Idiom(name = "short-sort")
class ShortSort {
    static <T extends Comparable<T>> void before(ArrayList<T> list) { Collections.sort(list); }
    static boolean guard(ArrayList<?> list) { return isShort(list); }
    static void after() {}
    private static boolean isShort(Collection<?> items) { return items.size() < 2; }
}

@Idiom(name = "plus-zero")
class PlusZero {
    static BigDecimal before(BigDecimal x) { return x.add(BigDecimal.ZERO); }
    static BigDecimal after(BigDecimal x) { return (x.scale() >= 0 ? x : x.setScale(0)).plus(); }
}

@Idiom(name = "split-once")
class SplitOnce {
    static String[] before(String text, @Constant(samples = ", *") String regex) { return Pattern.compile(regex).split(text); }
    static String[] after(String text, String regex) { return once(Pattern.compile(regex)).split(text); }
}

@Idiom(name = "last-item")
class LastItem {
    static <T> T before(List<T> list) { return list.get(list.size() - 1); }
    static boolean guard(List<?> list) { return list.size() == 1; }
    static <T> T after(List<T> list) { return list.get(0); }
}
