package app;

import java.math.BigDecimal;
import java.util.*;
import java.util.regex.Pattern;
import lib.Log;

/** Places for the rules of Rules.java. The names of those that must stay start with "kept". */
public class Places {
    static class OwnLog extends Log {}

    static class Asking extends Log {
        @Override
        public boolean isDebugEnabled() {
            keptRecursion(3);
            return isOn;
        }
    }

    static class Keys extends AbstractMap<String, String> {
        @Override
        public Set<Map.Entry<String, String>> entrySet() {
            return Collections.singletonMap("a", "b").entrySet();
        }

        @Override
        public boolean containsKey(Object key) {
            return keptCallback(this, key);
        }

        @Override
        public Set<String> keySet() {
            return Collections.singleton("a");
        }
    }

    static class Loud {
        int count;

        @Override
        public String toString() {
            System.out.println("asked");
            if (count == 7) throw new IllegalStateException();
            return "loud" + count;
        }

        int next() {
            return ++count;
        }
    }

    static final OwnLog LOG = new OwnLog();
    final String key = "k".trim();
    final List<String> items = new ArrayList<>(Arrays.asList("x"));
    String changing = "k";

    static void concatenates(int a, long b, String c) { LOG.debug("x " + a + " of " + b + c + 'c' + 1.5 * a); }
    static void chooses(int a) { LOG.debug("a" + (a > 0 ? "p" : "n") + a + (a > 1 ? 1 : 2)); }
    static void formats(int a, String b) { LOG.debug(String.format("%5d %s %.2f", a, b, a / 3.0)); }
    static void boxes(int a, Loud loud) { LOG.debug("{} {}" + a, a, loud, "s" + loud.next()); }
    static void prints(Loud loud, int a) { LOG.debug("l " + loud + " n " + a); }
    static void changes(Loud loud) { LOG.debug(new StringBuilder().append(loud).append(loud.next()).toString()); }
    static void arrays(int[] a) { LOG.debug("a " + Arrays.toString(a) + a[0]++); }

    static void builds(int a) {
        StringBuilder text = new StringBuilder("b");
        text.append(a);
        text.append(10 / a);
        LOG.debug(text.toString());
    }

    static int tries(Loud loud, int a) {
        int stage = 0;
        try {
            stage = 1;
            LOG.debug("t " + loud + 10 / a);
            stage = 2;
        } catch (RuntimeException thrown) {
            return -stage;
        }
        return stage;
    }

    static void loops(int n) { for (int i = 0; i < n; i++) LOG.debug("i " + i); }
    static void keptConstant() { LOG.debug("constant"); }
    static void keptGuarded(int a) { if (LOG.isDebugEnabled()) LOG.debug("g " + a); }
    static void keptBadFormat(String a) { LOG.debug(String.format("%d", a)); }
    static void keptRecursion(int a) { LOG.debug("r " + a); }
    static String keptShared(int a) { String text = "s" + a; LOG.debug(text); return text; }

    static void keptFilledInLoop(int n) {
        StringBuilder text = new StringBuilder();
        for (int i = 0; i < n; i++) text.append(i);
        LOG.debug(text.toString());
    }

    static boolean subtype(TreeMap<String, Integer> map, String key) { return map.keySet().contains(key); }
    static boolean generic(List<Map<String, Integer>> maps) { return maps.get(0).keySet().contains("k"); }
    boolean finalBetween(Map<String, Integer> map) { return map.keySet().contains(key); }
    boolean keptChangingBetween(Map<String, Integer> map) { return map.keySet().contains(changing); }
    static boolean keptCallback(Map<String, String> map, Object key) { return map.keySet().contains(key); }

    static boolean keptLines(Map<String, Integer> map) {
        return map.keySet()
                .contains("k");
    }

    static String inTry(Map<String, Integer> map, int n) {
        try {
            return "has " + map.keySet().contains(n);
        } catch (RuntimeException thrown) {
            return thrown.getClass().getName();
        }
    }

    static List<String> sorts(ArrayList<String> list) { Collections.sort(list); return list; }
    static List<String> keptOtherList(List<String> list) { Collections.sort(list); return list; }
    static BigDecimal adds(BigDecimal x) { return x.add(BigDecimal.ZERO); }
    static String splits(String text) { return new String(Pattern.compile(", *").split(text)[1]); }
    static int keptVariable(String regex) { return Pattern.compile(regex).split("a,b").length; }
    String last() { return items.get(items.size() - 1); }

    static void attempt(Runnable action) {
        try {
            action.run();
        } catch (RuntimeException thrown) {
            for (StackTraceElement frame : thrown.getStackTrace()) {
                if (frame.getClassName().equals("app.Places")) System.out.print(frame.getLineNumber() + " ");
            }
            System.out.println(thrown.getClass());
        }
    }

    public static void main(String[] args) {
        for (int i = 0; i < 6; i++) {
            LOG.isOn = i < 3;
            int a = i % 3;
            Loud loud = new Loud();
            concatenates(a, i, a == 0 ? null : "c");
            chooses(a);
            formats(a, null);
            boxes(a, loud);
            prints(loud, a);
            changes(loud);
            arrays(new int[] {a});
            attempt(() -> builds(a));
            loud.count = 6 + a;
            System.out.println(tries(loud, a));
            attempt(() -> prints(loud, a));
            loops(a);
            keptConstant();
            keptGuarded(a);
            attempt(() -> keptBadFormat("a"));
            System.out.println(keptShared(a));
            keptFilledInLoop(a);
        }
        TreeMap<String, Integer> map = new TreeMap<>(Collections.singletonMap("k", 1));
        Places places = new Places();
        System.out.println(subtype(map, "k") + " " + generic(Arrays.asList(map)) + " " + places.finalBetween(map) + " " + places.last());
        System.out.println(inTry(map, 1) + " " + inTry(null, 1) + " " + inTry(new HashMap<>(), 1) + " " + new Keys().containsKey("a"));
        attempt(() -> subtype(map, null));
        attempt(() -> sorts(null));
        System.out.println(sorts(new ArrayList<>(Arrays.asList("b", "a"))) + " " + sorts(new ArrayList<>()));
        System.out.println(adds(new BigDecimal("1E+2")) + " " + adds(new BigDecimal("1.50")) + " " + splits("a, b") + splits("c,d"));
    }
}
