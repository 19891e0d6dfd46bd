import java.math.BigDecimal;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.Callable;

/**
 * Code for libraries.axioms. A method whose name starts with `fires` must change, and one whose name
 * starts with `stays` must not. Each runs on ordinary values and on those that make it throw.
 */
public class Uses {
    BigDecimal price = new BigDecimal("2.50");
    String digits = "12";
    static int calls;

    static String noisy(String s) { calls++; return s; }

    // Subtypes and generic receivers.
    static boolean firesOnSubtype(ArrayList<String> names) { return names.size() == 0; }
    static <T extends List<?> & RandomAccess> boolean firesOnTypeVariable(T list) { return list.size() != 0; }
    static boolean firesOnElement(Map<String, LinkedList<String>> map) { return map.get("k").size() == 0; }
    static boolean firesOnCovariantResult(TreeMap<String, String> map) { return map.keySet().contains("k"); }
    static int firesOnNarrowerOperand(HashSet<String> set) { return Collections.unmodifiableCollection(set).size(); }
        boolean firesPastField(Map<String, String> map) { return map.keySet().contains(digits); }
    boolean firesPastFieldInTry(Map<String, String> map) {
        try { return map.keySet().contains(digits); } catch (NullPointerException e) { return true; }
    }
    boolean staysPastField(Map<String, String> map) { return map.values().contains(digits); }
    static boolean staysOnSupertype(Collection<String> names) { return names.size() == 0; }

    // Calls and constructors that throw.
    static boolean firesOnThrowingCall(BigDecimal b) { return b.compareTo(BigDecimal.ZERO) == 0; }
    static int firesOnThrowingResult(BigDecimal b) { return b.compareTo(BigDecimal.ZERO); }
    static BigDecimal firesOnConstructor(BigDecimal p) { return p.multiply(new BigDecimal("0.19")); }
    BigDecimal firesOnField() { return price.multiply(new BigDecimal("0.19")); }
    static int firesOnInnerCall(String s) { return Integer.valueOf(s).intValue(); }
    static int firesOnNewObject(String s) { return new String(noisy(s)).length(); }
    static int firesTwice(String s, String t) { return Integer.valueOf(s).intValue() - Integer.valueOf(t).intValue(); }
    static int staysWithInnerResultInUse(String s, List<Integer> sink) {
        Integer boxed = Integer.valueOf(s); sink.add(boxed); return boxed.intValue();
    }
    static int staysWithCallBetween(String s) { Integer boxed = Integer.valueOf(s); noisy(s); return boxed.intValue(); }
    static int staysOnTwoLines(String s) {
        return Integer.valueOf(s)
            .intValue();
    }
    static int staysWithoutWhole(String s) { return Long.valueOf(s).intValue(); }

    // Handlers and loops.
    static int firesInTry(String s) {
        try { return Integer.valueOf(s).intValue(); } catch (NumberFormatException e) { return -1; }
    }
    static boolean firesWithBranchInTry(String s) {
        try { return Objects.toString(s, "").isEmpty(); } catch (RuntimeException e) { return false; }
    }
    static int firesInLoop(String[] texts) {
        int sum = 0;
        for (String s : texts) {
            try { sum += Integer.valueOf(s).intValue(); } catch (NumberFormatException e) { sum--; }
        }
        return sum;
    }
    static int firesUnderLock(String s, Object lock) { synchronized (lock) { return Integer.valueOf(s).intValue(); } }
    static int staysUnderOtherHandler(String s) {
        Integer b; try { b = Integer.valueOf(s); } catch (NumberFormatException e) { throw new IllegalStateException(); } return b.intValue();
    }

    // Choices.
    static boolean firesWithBranch(String s) { return Objects.toString(s, "").isEmpty(); }
    static String firesOnChoice(HashMap<String, Object> map, String key) {
        return "" + (map.containsKey(key) ? map.get(key) : "none");
    }
    static Object firesOnEarlyReturn(HashMap<String, Object> map, String key, Object otherwise) {
        if (map.containsKey(key)) { return map.get(key); } else { return otherwise; }
    }
    static int firesOnCondition(Duration d) { return !d.isNegative() && d.compareTo(Duration.ZERO) == 0 ? 7 : 8; }
    static Object staysWithMoreInArm(HashMap<String, Object> map, String key, Object otherwise) {
        if (map.containsKey(key)) { calls++; return map.get(key); } else { return otherwise; }
    }
    static Object firesWithName(Map<String, Object> map) { return Objects.requireNonNullElse(map.get("k"), "none"); }
    static String staysWithCast(Map<String, String> map) { return Objects.requireNonNullElse(map.get("k"), "none"); }

            static boolean firesOnReturns(String s) {
        if (s == null) return true;
        return s.trim().length() == 0;
    }
    static int firesOnChoiceAsOperand(String s) { return (s == null ? "" : s.toString()).length(); }
    static int staysWithChoiceInUse(String s) { String t = s == null ? "" : s.toString(); return t.length() + t.hashCode(); }
    static int firesOnceWithFallback(String s) { return s.lastIndexOf('k'); }

    // Constants, casts and conditions.
    static int firesOnString(String s) { return s.indexOf(","); }
    static int staysOnOtherString(String s) { return s.indexOf(",;"); }
    static boolean firesOnClass(Object o) { return String.class.isInstance(o); }
    static boolean staysOnOtherClass(Object o) { return Integer.class.isInstance(o); }
    static int firesOnCast(List<String> list) { return list.get(0).toString().length(); }
    static void firesOnVoid(List<String> list) { list.subList(0, list.size()).clear(); }
    static int firesIfKnown(int a, int b) { return b > 0 && a >= 0 ? Math.floorDiv(a, 8) : -1; }
    static int staysIfUnknown(int a) { return Math.floorDiv(a, 8); }
    static String firesOnBoolean(boolean b) { return Boolean.valueOf(b).toString(); }
    static int firesOnKnownType(String s) { return String.valueOf(s).length(); }
    static int staysOnUnknownType(Object o) { return String.valueOf(o).length(); }

    static void show(String name, Callable<?> run) {
        try {
            System.out.println(name + " " + run.call() + " " + calls);
        } catch (Exception e) {
            int line = 0;
            for (StackTraceElement frame : e.getStackTrace()) {
                if (frame.getClassName().equals("Uses")) { line = frame.getLineNumber(); break; }
            }
            System.out.println(name + " " + e.getClass().getName() + " at " + line + " " + calls);
        }
    }

    static Object[] samples(Class<?> type) {
        if (type == int.class) return new Object[] {0, 17, -17};
        if (type == boolean.class) return new Object[] {true, false};
        if (type == String[].class) return new Object[] {null, new String[] {"1", "x", null}};
        Map<String, Object> lists = new HashMap<>(Map.of("k", new LinkedList<>(List.of("a"))));
        Object[] all = {
            "", "12", "a,b", "k", new BigDecimal("0.00"), new BigDecimal("-3"), Duration.ZERO, Duration.ofDays(-1),
            new ArrayList<>(), new ArrayList<>(List.of("a")), new ArrayList<>(List.of(1)), new HashSet<>(Set.of("a")),
            lists, new HashMap<>(Map.of("k", "v")), new TreeMap<>(Map.of("k", "v")), new TreeMap<>()};
        List<Object> fitting = new ArrayList<>();
        fitting.add(null);
        for (Object value : all) if (type.isInstance(value)) fitting.add(value);
        return fitting.toArray();
    }

    static void runAll(java.lang.reflect.Method method, Object[] arguments, int filled) {
        if (filled == arguments.length) {
            show(method.getName(), () -> {
                try { return Arrays.deepToString(new Object[] {method.invoke(new Uses(), arguments), arguments}); }
                catch (java.lang.reflect.InvocationTargetException e) { throw (Exception) e.getCause(); }
            });
            return;
        }
        for (Object value : samples(method.getParameterTypes()[filled])) {
            arguments[filled] = value;
            runAll(method, arguments, filled + 1);
        }
    }

    public static void main(String[] args) {
        java.lang.reflect.Method[] methods = Uses.class.getDeclaredMethods();
        Arrays.sort(methods, Comparator.comparing(java.lang.reflect.Method::getName));
        for (java.lang.reflect.Method method : methods) {
            if (method.getName().startsWith("fires") || method.getName().startsWith("stays")) {
                runAll(method, new Object[method.getParameterCount()], 0);
            }
        }
    }
}
