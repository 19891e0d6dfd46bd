import java.util.*;
import java.util.concurrent.Callable;
import java.util.regex.*;
import java.util.stream.*;

/** Each input breaks the obvious rewrite of an idiom. */
public class NaiveIdioms {
    static final StringBuilder LOG = new StringBuilder();

    record Loud(String text) {
        @Override public String toString() { LOG.append('<').append(text).append('>'); return text.equals("null") ? null : text; }
        @Override public int hashCode() { LOG.append('#').append(text); return 1; }
    }

    static class Key {
        int number = 1;
        @Override public int hashCode() { return number; }
        @Override public boolean equals(Object other) { return other instanceof Key key && key.number == number; }
    }

    enum Early {
        A, B;
        static final int SEEN = count();
        Early() { try { LOG.append(count()); } catch (NullPointerException tooEarly) { LOG.append("early "); } }
    }

    enum Broken {
        A;
        static { LOG.append(countBroken()); if (LOG.length() > 0) throw new IllegalStateException(); }
    }

    record Point(int x, int y) {
        Point moved(int by) { return new Point(x + by, y); }
    }

    static int count() { return Early.values().length; }
    static int countBroken() { return Broken.values().length; }
    static String digits(int n) { return String.format("%d", n); }
    static String text(Object o) { return String.format("%s", o); }
    static String padded(Object o) { return String.format("%6s|%s", o, o); }
    static String dollar(String s) { return s.replaceAll("-", "$"); }
    static int loneSurrogate(String s) { return s.replaceAll("\ud83d", "").length(); }
    static boolean invalid(String s) { return s.matches("("); }
    static boolean number(String s) { return s.matches("^[0-9]+$"); }
    static Pattern revealed() { return Pattern.compile("a+").matcher("").pattern(); }
    static boolean nullValue(Map<String, Integer> m) { return m.containsKey("k") && m.get("k") == null; }
    static double tenths(double[] a) { return Arrays.stream(a).sum(); }
    static long counted(String[] a) { return Arrays.stream(a).map(s -> LOG.append(s)).count(); }
    static boolean http(String s) { return s.substring(0, 4).equals("http"); }
    static double cube(double x) { return Math.pow(x, 3); }
    static int down(int n) { return n == 0 ? 0 : down(n - 1); }
    static List<String> unmodifiable(String[] a) { return Arrays.stream(a).filter(s -> s != "b").toList(); }
    static int hashed(Object a, Object b) { return Objects.hash(a, b); }
    static String appended(Object a, Object b) { StringBuilder all = new StringBuilder("["); return all.append(a + "," + b + all).toString(); }

    static <K> String values(Map<K, Integer> m) {
        String all = "";
        for (K k : m.keySet()) all += m.get(k);
        return all;
    }

    static int[] shifted(int[] a) {
        for (int i = 0; i < a.length - 1; i++) a[i + 1] = a[i];
        return a;
    }

    static Object[] stored(Object[] from, Object[] to) {
        try {
            for (int i = 0; i < from.length; i++) to[i] = from[i];
        } catch (ArrayStoreException | ArrayIndexOutOfBoundsException stopped) {
            LOG.append(stopped.getClass());
        }
        return to;
    }

    static List<Integer> grown(ArrayList<Integer> l) {
        for (int x : l) if (x == 1) l.add(9);
        return l;
    }

    static void modified(ArrayList<Integer> l) {
        l.stream().filter(x -> x > 0).forEach(x -> { LOG.append(x); l.add(x); });
    }

    static int sum(int n) {
        int s = 0;
        for (int i = 0; i < n; i++) s += i;
        return s;
    }

    static long squares(int from, int to) {
        long s = 0;
        for (int i = from; i < to; i++) s += (long) i * i;
        return s;
    }

    static boolean isStart(Point start, int steps) {
        Point p = start;
        for (int i = 0; i < steps; i++) p = p.moved(0);
        return p == start;
    }

    static int divided(int[] a, int d) {
        int s = 0;
        for (int x : a) s = s * 31 + x / d + x % d;
        return s;
    }

    static long onManyLines(List<String> l, java.util.function.Predicate<String> p) {
        return l
            .stream()
            .filter(p)
            .map(String::trim)
            .filter(s -> s.charAt(0) > 0)
            .count();
    }

    static long used(Stream<String> s) {
        return s
            .filter(Objects::nonNull)
            .count();
    }

    static void show(String name, Callable<Object> action) {
        String outcome;
        try {
            outcome = Arrays.deepToString(new Object[] {action.call()});
        } catch (Throwable thrown) {
            StackTraceElement own = Arrays.stream(thrown.getStackTrace())
                    .filter(it -> it.getClassName().equals("NaiveIdioms") && !it.getMethodName().matches("lambda.*|pegjava.*")).findFirst().orElse(null);
            outcome = thrown.getClass().getName() + (thrown instanceof StackOverflowError ? "" : " at " + own);
        }
        System.out.println(name + ": " + outcome.chars().mapToObj(c -> c < 127 ? "" + (char) c : "<" + c + ">").collect(Collectors.joining()) + " " + LOG);
        LOG.setLength(0);
    }

    public static void main(String[] args) {
        for (String tag : new String[] {"en", "ar-EG", "en", "fa", "sv", "th-TH-u-nu-thai", "ar-EG"}) {
            Locale.setDefault(Locale.Category.FORMAT, Locale.forLanguageTag(tag));
            show(tag, () -> digits(7) + digits(Integer.MIN_VALUE));
        }
        show("formattable", () -> text((Formattable) (formatter, flags, width, precision) -> formatter.format("X")));
        show("null text", () -> text(new Loud("null")));
        show("padded", () -> padded(new Loud("a")));
        show("padded null text", () -> padded(new Loud("null")));
        show("dollar", () -> dollar("a-b"));
        show("surrogate", () -> loneSurrogate("\ud83d\ude00"));
        for (String s : new String[] {"12", "12\n", "", "\u0661", null}) show("number", () -> number(s));
        for (String s : new String[] {"a", "b", null}) show("invalid", () -> invalid(s));
        show("pattern", () -> revealed() == revealed());
        show("null value", () -> nullValue(Collections.singletonMap("k", null)));
        Map<String, Integer> ordered = new LinkedHashMap<>(4, 1, true);
        ordered.put("a", 1);
        ordered.put("b", 2);
        show("access order", () -> values(ordered));
        Key key = new Key();
        Map<Key, Integer> mutated = new HashMap<>(Map.of(key, 5));
        key.number = 2;
        show("mutated key", () -> values(mutated));
        show("overlap", () -> shifted(IntStream.rangeClosed(1, 20).toArray()));
        Object[] mixed = {"a", "b", "c", "d", "e", "f", "g", "h", "i", 1, "k"};
        show("store", () -> stored(mixed, new String[11]));
        show("bounds", () -> stored(mixed, new Object[9]));
        show("grown", () -> grown(new ArrayList<>(List.of(1, 2))));
        show("modified", () -> { modified(new ArrayList<>(List.of(1, 2, 3))); return null; });
        show("tenths", () -> tenths(DoubleStream.generate(() -> 0.1).limit(10).toArray()));
        show("count", () -> counted(new String[] {"a", "b"}));
        show("sum", () -> sum(70000) + " " + sum(-1) + " " + sum(Integer.MAX_VALUE >> 6));
        show("squares", () -> squares(Integer.MAX_VALUE - 3_000_000, Integer.MAX_VALUE) + " " + squares(Integer.MIN_VALUE, Integer.MIN_VALUE + 2));
        show("recursion", () -> down(10_000_000));
        show("short", () -> http("ht"));
        show("cube", () -> IntStream.range(0, 1000).filter(i -> cube(i * 0.37) != i * 0.37 * (i * 0.37) * (i * 0.37)).count());
        List<String> list = unmodifiable(new String[] {"a", "b", null});
        show("toList", () -> list.getClass() + " " + list.contains(null) + list);
        show("hash order", () -> hashed(new Loud("a"), new Loud("b")));
        show("append order", () -> appended(new Loud("a"), new Loud("null")));
        show("early", () -> count() + " " + Early.SEEN);
        show("broken", NaiveIdioms::countBroken);
        show("broken again", NaiveIdioms::countBroken);
        for (Point start : new Point[] {new Point(1, 2), null}) show("identity", () -> isStart(start, 0) + " " + isStart(start, 1));
        int[] edges = IntStream.range(-20, 20).map(i -> i < 0 ? Integer.MIN_VALUE - i - 1 : Integer.MAX_VALUE / (i + 1) * (i % 2 * 2 - 1)).toArray();
        for (int d : new int[] {Integer.MIN_VALUE, -1, 0, 1, 2, 3, 7, 1 << 30, (1 << 30) + 1, Integer.MAX_VALUE}) show("divide", () -> divided(edges, d));
        for (List<String> l : Arrays.asList(null, List.of("a"), List.of(" "), Arrays.asList("a", null))) show("lines", () -> onManyLines(l, s -> true));
        show("null predicate", () -> onManyLines(List.of(), null));
        Stream<String> once = Stream.of("a");
        for (Stream<String> s : Arrays.asList(once, once, null, Stream.of("a", "b").parallel(), Stream.of("a", "a").distinct())) show("used", () -> used(s));
    }
}
