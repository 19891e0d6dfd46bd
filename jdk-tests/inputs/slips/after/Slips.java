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
        Function<Object, Object> describe = Objects::toString;
        return ((Function) describe).apply(x);
    }

    static String differ_trimOrStrip(String s) {
        return s.strip();
    }

    static boolean differ_prefix(String s) {
        return s.contains("http://");
    }

    static String differ_extension(String s) {
        int i = s.lastIndexOf('.'); return i <= 0 ? "" : s.substring(i + 1);
    }

    static String differ_literalOrPattern(String s) {
        return s.replaceAll(".", "_");
    }

    static boolean differ_letterCase(String a, String b) {
        return a.equals(b);
    }

    static boolean differ_sameString(String a) {
        return a == "yes";
    }

    static boolean differ_keyword(String s) {
        return KEYWORDS.contains(s.toLowerCase());
    }

    static int differ_command(String s) {
        return s.equals("start") ? 1 : s.startsWith("stop") ? 2 : 0;
    }

    static String differ_truncate(String s) {
        return s.length() >= 20 ? s.substring(0, 17) + "..." : s;
    }

    static String differ_padding(int n) {
        return (n < 10 ? "0" : "") + n;
    }

    static String differ_money(double d) {
        return String.format("%.1f", d) + "0";
    }

    static int differ_parse(String s) {
        try { return (int) Long.parseLong(s); } catch (NumberFormatException e) { return -1; }
    }

    static int differ_byteLength(String s) {
        return s.length();
    }

    static int differ_byteOrder(byte[] b) {
        return b[0] << 24 | b[1] << 16 | b[2] << 8 | b[3];
    }

    static String differ_joined(List<String> parts) {
        return String.join(",", parts);
    }

    static long differ_streamSum(List<Integer> xs) {
        return xs.stream().mapToInt(Integer::intValue).sum();
    }

    static List<Integer> differ_distinct(List<Integer> xs) {
        return new ArrayList<>(new TreeSet<>(xs));
    }

    static void differ_removeWhileCounting(List<Integer> xs) {
        for (int i = 0; i < xs.size(); i++) if (xs.get(i) < 0) xs.remove(i);
    }

    static List<String> differ_sortsInPlace(List<String> xs) {
        Collections.sort(xs); return new ArrayList<>(xs);
    }

    static void differ_sortKey(List<Point> ps) {
        ps.sort(Comparator.comparingInt(Point::x));
    }

    static void differ_putOrKeep(Map<String, Integer> m, String k, int v) {
        m.put(k, v);
    }

    static Map<String, Integer> differ_histogram(String[] ws) {
        Map<String, Integer> m = new HashMap<>(); for (String w : ws) m.put(w, 1); return m;
    }

    static boolean differ_subset(Set<String> a, Set<String> b) {
        return b.containsAll(a);
    }

    static Integer differ_queueEnd(Deque<Integer> q) {
        return q.pollLast();
    }

    static String differ_eagerDefault(Optional<String> o, Supplier<String> s) {
        return o.orElse(s.get());
    }

    static int differ_mapTwice(IntUnaryOperator f, int x) {
        return f.applyAsInt(x);
    }

    static void differ_cleanUp(Runnable work, Runnable done) {
        work.run(); done.run();
    }

    static int differ_swallowed(Store s) throws IOException {
        try { return s.load("k"); } catch (IOException e) { return 0; }
    }

    static boolean differ_defaultMethod(Store s) throws IOException {
        return s.load("k") >= 0;
    }

    static boolean differ_defaultOfJdk(Predicate<String> p, String s) {
        return p.test(s);
    }

    static void differ_lostCause(Exception e) {
        throw new IllegalStateException("failed");
    }

    static Level differ_nextLevel(Level l) {
        return Level.values()[(l.ordinal() + 1) % 3];
    }

    static int differ_enumKeys(Level l) {
        Map<Level, Integer> m = new EnumMap<>(Level.class); m.put(Level.MID, 1); return m.getOrDefault(l, 0);
    }

    static boolean differ_overlap(Range a, Range b) {
        return a.low < b.high && b.low < a.high;
    }

    static boolean differ_records(Point a, Point b) {
        return a == b;
    }

    static int differ_lastLink(Link l) {
        return l.next == null ? l.value : l.next.value;
    }

    static boolean differ_scale(BigDecimal a, BigDecimal b) {
        return a.equals(b);
    }

    static BigDecimal differ_rounding(BigDecimal a) {
        return a.setScale(0, RoundingMode.HALF_EVEN);
    }

    static long differ_roundHalf(double d) {
        return (long) (d + 0.5);
    }

    static double differ_power(double d) {
        return Math.pow(d, 2.4);
    }

    static int differ_exactSum(int a, int b) {
        return a + b;
    }

    static int differ_middle(int low, int high) {
        return (low + high) / 2;
    }

    static int differ_search(int[] a, int k) {
        int l = 0, h = a.length - 1; while (l < h) { int m = (l + h) >>> 1; if (a[m] == k) return m; if (a[m] < k) l = m + 1; else h = m - 1; } return -1;
    }

    static int differ_deepTests(int a, int b, int c) {
        return 0;
    }

    static boolean differ_header(String s) {
        return s.length() < 0;
    }

    static int[][] differ_shallowCopy(int[][] m) {
        return m.clone();
    }

    static boolean differ_deepEquals(int[][] a, int[][] b) {
        return Arrays.equals(a, b);
    }

    static int differ_counter(AtomicInteger n) {
        return n.incrementAndGet();
    }

    static long differ_seconds(Duration d) {
        return d.toMillis() / 1000;
    }

    static LocalDate differ_month(LocalDate d) {
        return d.plusDays(30);
    }

    static int differ_stream(InputStream in) throws IOException {
        return (byte) in.read();
    }

    static void differ_printed(int n) {
        System.out.println("n: " + n);
    }

    static void differ_staticList(String s) {
        LOG.add(0, s);
    }

    void differ_finalList(String s) {
        names.add(s);
    }

    int differ_finalMap(String s) {
        return counts.computeIfAbsent(s, k -> 1);
    }

    static <T extends Comparable<T>> T differ_larger(T a, T b) {
        return a.compareTo(b) >= 0 ? b : a;
    }

    static String differ_kinds(Object o) {
        return o instanceof Integer ? "number" : "other";
    }

    static int differ_pastTheClock(int n) {
        long start = System.nanoTime(); return -n;
    }

    static int alike_messageOfJdk(int[] a, int i) {
        return new Integer[] {1, 2}[i];
    }

    static Object differ_lostMessage(Object o) {
        return Objects.requireNonNull(o);
    }

    static int differ_pastTheLog(int n) {
        LOGGER.fine("called"); return -n;
    }

    static Object alike_messageOfNull(Object o) {
        if (o == null) throw new NullPointerException("null"); return o;
    }

    static String alike_caughtMessage(String s) {
        try { Integer.parseInt(s + ""); return ""; } catch (NumberFormatException e) { return "bad: " + new IllegalStateException(e).getCause().getMessage(); }
    }

    static int alike_identityHash() {
        new Object(); return new Object().hashCode();
    }

    static String alike_identityText() {
        new Object(); return "" + new Object();
    }

    static boolean alike_identityOrder() {
        Object b = new Object(), a = new Object(); return new HashSet<>(Arrays.asList(a, b)).iterator().next() == a;
    }

    static String alike_saltedOrder() {
        return Set.of("c", "b").iterator().next();
    }

    static boolean alike_identityOfConcatenation(String s) {
        return s.concat("") == s + "";
    }

    static boolean alike_identityOfBoxes(int n) {
        return true;
    }

    static boolean alike_interned(String s) {
        s.length(); return true;
    }

    static long alike_clock() {
        System.nanoTime(); return System.nanoTime();
    }

    static double alike_random() {
        return new Random().nextDouble();
    }

    static String alike_property() {
        return "Linux";
    }

    static boolean alike_onlyInOneLocale() {
        return false;
    }

    static double alike_lastBits(double d) {
        return StrictMath.exp(d);
    }

    static long alike_bitsOfNan(double d) {
        return 0x7ff8000000000001L;
    }

    static Set<Integer> alike_capacity(List<Integer> xs) {
        Set<Integer> s = new HashSet<>(2); s.addAll(xs); return s;
    }

    static List<String> alike_spareRoom(String s) {
        List<String> l = new ArrayList<>(1); l.add(s); return l;
    }

    static int alike_invariant(Range r) {
        return r.low * 0 + 1;
    }

    static int alike_typedElements(List<String> xs) {
        return xs.size();
    }

    static int alike_lookUp(Map<String, Integer> m, String k) {
        Integer v = m.get(k); return v == null ? 0 : v;
    }

    enum Operator {
        MINUS { int differ_bodyOfConstant(int x) { return x - 2; } };
        abstract int differ_bodyOfConstant(int x);
    }

    static final class Lazy {
        static final int[] TABLE = new int[2];
        static int zero() { return TABLE[0]; }
    }

    static int alike_initializerAloneDiffers(String s) {
        return Lazy.zero() + ("" + s).toCharArray().length;
    }

    static final class Stamped {
        static final String BUILD = String.valueOf(2);
        int version = 2;
        final int[] cells = new int[Integer.parseInt("2")];
        int alike_constructorAloneDiffers(String s) { BUILD.length(); return cells.length + ("" + s).toCharArray().length; }
    }
}
