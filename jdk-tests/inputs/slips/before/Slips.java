import java.io.*;
import java.math.*;
import java.nio.*;
import java.nio.charset.*;
import java.time.*;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;
import java.util.function.*;
import java.util.stream.*;

/** Each differ_ method must get a witness that a JVM replays, and no alike_ method may get one. */
public class Slips {
    enum Level { LOW, MID, HIGH }
    record Point(int x, int y) { }
    interface Store { int load(String key) throws IOException; default boolean has(String key) throws IOException { return load(key) > 0; } }
    static final class Range {
        final int low, high;
        Range(int low, int high) { if (low > high) throw new IllegalArgumentException(); this.low = low; this.high = high; }
    }
    static final class Link { int value; Link next; }
    static final Set<String> KEYWORDS = new HashSet<>(Arrays.asList("while", "return"));
    static final List<String> LOG = new ArrayList<>();
    static final java.util.logging.Logger LOGGER = java.util.logging.Logger.getLogger("slips");
    private final List<String> names = new ArrayList<>();
    private final Map<String, Integer> counts = new HashMap<>();

    @SuppressWarnings("unchecked")
    static Object differ_instantiatedType(int x) {
        Function<String, Object> describe = Objects::toString;
        return ((Function) describe).apply(x);
    }

    static String differ_trimOrStrip(String s) {
        return s.trim();
    }

    static boolean differ_prefix(String s) {
        return s.startsWith("http://");
    }

    static String differ_extension(String s) {
        int i = s.lastIndexOf('.'); return i < 0 ? "" : s.substring(i + 1);
    }

    static String differ_literalOrPattern(String s) {
        return s.replace(".", "_");
    }

    static boolean differ_letterCase(String a, String b) {
        return a.equalsIgnoreCase(b);
    }

    static boolean differ_sameString(String a) {
        return "yes".equals(a);
    }

    static boolean differ_keyword(String s) {
        return KEYWORDS.contains(s);
    }

    static int differ_command(String s) {
        switch (s) { case "start": return 1; case "stop": return 2; default: return 0; }
    }

    static String differ_truncate(String s) {
        return s.length() > 20 ? s.substring(0, 17) + "..." : s;
    }

    static String differ_padding(int n) {
        return String.format("%02d", n);
    }

    static String differ_money(double d) {
        return String.format("%.2f", d);
    }

    static int differ_parse(String s) {
        try { return Integer.parseInt(s); } catch (NumberFormatException e) { return -1; }
    }

    static int differ_byteLength(String s) {
        return s.getBytes(StandardCharsets.UTF_8).length;
    }

    static int differ_byteOrder(byte[] b) {
        return ByteBuffer.wrap(b).getInt();
    }

    static String differ_joined(List<String> parts) {
        return parts.stream().filter(p -> !p.isEmpty()).collect(Collectors.joining(","));
    }

    static long differ_streamSum(List<Integer> xs) {
        long s = 0; for (int x : xs) s += x; return s;
    }

    static List<Integer> differ_distinct(List<Integer> xs) {
        return new ArrayList<>(new LinkedHashSet<>(xs));
    }

    static void differ_removeWhileCounting(List<Integer> xs) {
        xs.removeIf(x -> x < 0);
    }

    static List<String> differ_sortsInPlace(List<String> xs) {
        List<String> c = new ArrayList<>(xs); Collections.sort(c); return c;
    }

    static void differ_sortKey(List<Point> ps) {
        ps.sort(Comparator.comparingInt(Point::x).thenComparingInt(Point::y));
    }

    static void differ_putOrKeep(Map<String, Integer> m, String k, int v) {
        m.putIfAbsent(k, v);
    }

    static Map<String, Integer> differ_histogram(String[] ws) {
        Map<String, Integer> m = new HashMap<>(); for (String w : ws) m.merge(w, 1, Integer::sum); return m;
    }

    static boolean differ_subset(Set<String> a, Set<String> b) {
        return a.containsAll(b);
    }

    static Integer differ_queueEnd(Deque<Integer> q) {
        return q.pollFirst();
    }

    static String differ_eagerDefault(Optional<String> o, Supplier<String> s) {
        return o.orElseGet(s);
    }

    static int differ_mapTwice(IntUnaryOperator f, int x) {
        return f.applyAsInt(f.applyAsInt(x));
    }

    static void differ_cleanUp(Runnable work, Runnable done) {
        try { work.run(); } finally { done.run(); }
    }

    static int differ_swallowed(Store s) throws IOException {
        return s.load("k");
    }

    static boolean differ_defaultMethod(Store s) throws IOException {
        return s.has("k");
    }

    static boolean differ_defaultOfJdk(Predicate<String> p, String s) {
        return p.negate().test(s);
    }

    static void differ_lostCause(Exception e) {
        throw new IllegalStateException("failed", e);
    }

    static Level differ_nextLevel(Level l) {
        switch (l) { case LOW: return Level.MID; default: return Level.HIGH; }
    }

    static int differ_enumKeys(Level l) {
        Map<Level, Integer> m = new HashMap<>(); m.put(Level.LOW, 1); return m.getOrDefault(l, 0);
    }

    static boolean differ_overlap(Range a, Range b) {
        return a.low <= b.high && b.low <= a.high;
    }

    static boolean differ_records(Point a, Point b) {
        return a.equals(b);
    }

    static int differ_lastLink(Link l) {
        while (l.next != null) l = l.next; return l.value;
    }

    static boolean differ_scale(BigDecimal a, BigDecimal b) {
        return a.compareTo(b) == 0;
    }

    static BigDecimal differ_rounding(BigDecimal a) {
        return a.setScale(0, RoundingMode.HALF_UP);
    }

    static long differ_roundHalf(double d) {
        return Math.round(d);
    }

    static double differ_power(double d) {
        return Math.pow(d, 2.5);
    }

    static int differ_exactSum(int a, int b) {
        return Math.addExact(a, b);
    }

    static int differ_middle(int low, int high) {
        return low + (high - low) / 2;
    }

    static int differ_search(int[] a, int k) {
        int l = 0, h = a.length - 1; while (l <= h) { int m = (l + h) >>> 1; if (a[m] == k) return m; if (a[m] < k) l = m + 1; else h = m - 1; } return -1;
    }

    static int differ_deepTests(int a, int b, int c) {
        return a * 3 == 3702 && b - a == 77 && c > b + 5000 ? 1 : 0;
    }

    static boolean differ_header(String s) {
        return s.length() == 6 && s.charAt(0) == 'P' && s.charAt(2) == '#' && s.charAt(5) > 'x';
    }

    static int[][] differ_shallowCopy(int[][] m) {
        int[][] c = new int[m.length][]; for (int i = 0; i < m.length; i++) c[i] = m[i].clone(); return c;
    }

    static boolean differ_deepEquals(int[][] a, int[][] b) {
        return Arrays.deepEquals(a, b);
    }

    static int differ_counter(AtomicInteger n) {
        return n.getAndIncrement();
    }

    static long differ_seconds(Duration d) {
        return d.getSeconds();
    }

    static LocalDate differ_month(LocalDate d) {
        return d.plusMonths(1);
    }

    static int differ_stream(InputStream in) throws IOException {
        return in.read();
    }

    static void differ_printed(int n) {
        System.out.println("n = " + n);
    }

    static void differ_staticList(String s) {
        LOG.add(s);
    }

    void differ_finalList(String s) {
        if (!names.contains(s)) names.add(s);
    }

    int differ_finalMap(String s) {
        return counts.merge(s, 1, Integer::sum);
    }

    static <T extends Comparable<T>> T differ_larger(T a, T b) {
        return a.compareTo(b) >= 0 ? a : b;
    }

    static String differ_kinds(Object o) {
        return o instanceof Number ? "number" : "other";
    }

    static int differ_pastTheClock(int n) {
        long start = System.nanoTime(); return n;
    }

    static int alike_messageOfJdk(int[] a, int i) {
        return Arrays.asList(1, 2).get(i);
    }

    static Object differ_lostMessage(Object o) {
        return Objects.requireNonNull(o, "o");
    }

    static int differ_pastTheLog(int n) {
        LOGGER.fine("called"); return n;
    }

    static Object alike_messageOfNull(Object o) {
        o.getClass(); return o;
    }

    static String alike_caughtMessage(String s) {
        try { Integer.parseInt(s); return ""; } catch (NumberFormatException e) { return "bad: " + e.getMessage(); }
    }

    static int alike_identityHash() {
        return new Object().hashCode();
    }

    static String alike_identityText() {
        return new Object().toString();
    }

    static boolean alike_identityOrder() {
        Object a = new Object(), b = new Object(); return new HashSet<>(Arrays.asList(a, b)).iterator().next() == a;
    }

    static String alike_saltedOrder() {
        return Set.of("a", "b", "c").iterator().next();
    }

    static boolean alike_identityOfConcatenation(String s) {
        return s.concat("") == s;
    }

    static boolean alike_identityOfBoxes(int n) {
        return Integer.valueOf(n) == Integer.valueOf(n);
    }

    static boolean alike_interned(String s) {
        String t = s.concat("unheard of"); return t.intern() == t;
    }

    static long alike_clock() {
        return System.nanoTime();
    }

    static double alike_random() {
        return Math.random();
    }

    static String alike_property() {
        return System.getProperty("os.name");
    }

    static boolean alike_onlyInOneLocale() {
        return "TITLE".toLowerCase().equals("title");
    }

    static double alike_lastBits(double d) {
        return Math.exp(d);
    }

    static long alike_bitsOfNan(double d) {
        return Double.doubleToRawLongBits(d * 0 / 0);
    }

    static Set<Integer> alike_capacity(List<Integer> xs) {
        Set<Integer> s = new HashSet<>(); s.addAll(xs); return s;
    }

    static List<String> alike_spareRoom(String s) {
        List<String> l = new ArrayList<>(); l.add(s); return l;
    }

    static int alike_invariant(Range r) {
        return r.low <= r.high ? 1 : 0;
    }

    static int alike_typedElements(List<String> xs) {
        int n = 0; for (String x : xs) n++; return n;
    }

    static int alike_lookUp(Map<String, Integer> m, String k) {
        return m.containsKey(k) && m.get(k) != null ? m.get(k) : 0;
    }

    enum Operator {
        MINUS { int differ_bodyOfConstant(int x) { return x - 1; } };
        abstract int differ_bodyOfConstant(int x);
    }

    static final class Lazy {
        static final int[] TABLE = new int[1];
        static int zero() { return TABLE[0]; }
    }

    static int alike_initializerAloneDiffers(String s) {
        return Lazy.zero() + String.valueOf(s).length();
    }

    static final class Stamped {
        static final String BUILD = String.valueOf(1);
        int version = 1;
        final int[] cells = new int[Integer.parseInt("2")];
        int alike_constructorAloneDiffers(String s) { BUILD.length(); return cells.length + String.valueOf(s).length(); }
    }
}
