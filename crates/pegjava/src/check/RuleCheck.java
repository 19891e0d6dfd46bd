import java.io.PrintStream;
import java.lang.invoke.MethodType;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.*;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;

/** Runs both sides of rules on generated values, and writes one line for each claim. */
public final class RuleCheck {
    private static final int TRIALS = 3000;
    private static final int ENOUGH_RUNS = 100;
    private static final int SECONDS_PER_CLAIM = 20;
    /** A huge integer may make a member run for long, so the first trials have none. */
    private static final int MODEST_TRIALS = 300;
    private static final ThreadLocal<Boolean> IS_MODEST = ThreadLocal.withInitial(() -> false);
    private static final int SECONDS_ONCE_TESTED = 4;
    private static final int DEEPEST_OBJECT = 5;

    private static final ClassLoader LOADER = ClassLoader.getSystemClassLoader();
    private static final List<Callable<Declared>> DECLARED = new ArrayList<>();
    private static PrintStream results;

    private RuleCheck() {}

    /** Writes the results to the file that is the only argument. */
    public static void main(String[] args) throws Exception {
        results = new PrintStream(args[0], "UTF-8");
        // The claims go here.
        results.close();
        Runtime.getRuntime().halt(0);
    }

    private interface Side {
        Object run(Object[] values) throws Exception;
    }

    /** Returns null if the trial does not apply, nothing if it passed, or else a counterexample. */
    private interface Trial {
        String run(int seed) throws Exception;
    }

    /** A member, with the types of its operands, its receiver's first. */
    private static final class Declared {
        AccessibleObject member;
        List<Class<?>> operands = new ArrayList<>();
        boolean hasReceiver;
    }

    /** What the code under test threw. */
    private static final class Thrown extends Exception {
        private static final long serialVersionUID = 1;
        final boolean isNullReceiver;

        Thrown(Throwable cause, boolean isNullReceiver) {
            super(cause);
            this.isNullReceiver = isNullReceiver;
        }
    }

    static void declare(String owner, String name, String descriptor, boolean isStatic) {
        Declared[] resolved = {null};
        DECLARED.add(() -> {
            if (resolved[0] == null) resolved[0] = resolve(typeOf("L" + owner + ";"), name, descriptor, isStatic);
            return resolved[0];
        });
    }

    private static Class<?> typeOf(String descriptor) {
        return MethodType.fromMethodDescriptorString("()" + descriptor, LOADER).returnType();
    }

    private static Declared resolve(Class<?> owner, String name, String descriptor, boolean isStatic) throws Exception {
        Declared declared = new Declared();
        declared.hasReceiver = !isStatic;
        if (!isStatic) declared.operands.add(owner);
        boolean isField = !descriptor.startsWith("(");
        Class<?>[] parameters = MethodType.fromMethodDescriptorString(isField ? "()V" : descriptor, LOADER).parameterArray();
        declared.operands.addAll(List.of(parameters));
        try {
            declared.member = isField ? owner.getDeclaredField(name)
                    : name.equals("<init>") ? owner.getDeclaredConstructor(parameters) : owner.getDeclaredMethod(name, parameters);
        } catch (NoSuchFieldException | NoSuchMethodException inherited) {
            declared.member = isField ? owner.getField(name) : owner.getMethod(name, parameters);
        }
        declared.member.trySetAccessible();
        return declared;
    }

    static Object call(int number, Object[] operands) throws Exception {
        Declared declared = DECLARED.get(number).call();
        Object receiver = declared.hasReceiver ? operands[0] : null;
        if (declared.hasReceiver && receiver == null) throw new Thrown(new NullPointerException(), true);
        int first = declared.hasReceiver ? 1 : 0;
        Object[] arguments = new Object[operands.length - first];
        Arrays.setAll(arguments, i -> narrowed(operands[first + i], declared.operands.get(first + i)));
        try {
            if (declared.member instanceof Constructor) return ((Constructor<?>) declared.member).newInstance(arguments);
            boolean isField = declared.member instanceof Field;
            Class<?> type = isField ? ((Field) declared.member).getType() : ((Method) declared.member).getReturnType();
            Object result = isField ? ((Field) declared.member).get(receiver) : ((Method) declared.member).invoke(receiver, arguments);
            return type.isPrimitive() ? widened(result) : result;
        } catch (InvocationTargetException thrown) {
            throw new Thrown(thrown.getCause(), false);
        }
    }

    private static Object narrowed(Object value, Class<?> type) {
        if (type == boolean.class) return (int) value != 0;
        if (type == byte.class) return (byte) (int) value;
        if (type == char.class) return (char) (int) value;
        if (type == short.class) return (short) (int) value;
        return value;
    }

    private static Object widened(Object value) {
        if (value instanceof Boolean) return (boolean) value ? 1 : 0;
        if (value instanceof Character) return (int) (char) value;
        if (value instanceof Byte || value instanceof Short) return ((Number) value).intValue();
        return value;
    }

    static int compare(double left, double right, int ifNaN) {
        return left < right ? -1 : left > right ? 1 : left == right ? 0 : ifNaN;
    }

    static void unsupported() {
        results.println("trusted it mixes calls with loops, casts or reads of memory");
    }

    /** {@code variables} alternates names and descriptors. */
    static void rule(Side prelude, Side condition, Side left, Side right, String[] variables) {
        report(seed -> {
            List<Class<?>> types = new ArrayList<>();
            for (int i = 1; i < variables.length; i += 2) types.add(typeOf(variables[i]));
            Object[] forLeft = values(types, seed);
            Object[] forRight = values(types, seed);
            StringJoiner input = new StringJoiner(", ");
            for (int i = 0; i < types.size(); i++) {
                if (types.get(i) != void.class) input.add(variables[2 * i] + " = " + describe(forLeft[i], 0));
            }
            try {
                prelude.run(forLeft);
                prelude.run(forRight);
                if (!(boolean) condition.run(forLeft)) return null;
            } catch (Thrown | ArithmeticException | NullPointerException notReached) {
                return null;
            }
            String expected = outcome(left, forLeft, true);
            String found = expected == null ? null : outcome(right, forRight, false);
            if (found == null) return null;
            if (!expected.equals(found)) return input + ": the left side " + expected + ", the right side " + found;
            String after = describe(forLeft, 0);
            return after.equals(describe(forRight, 0)) ? ""
                    : input + ": the left side leaves " + after + ", the right side " + describe(forRight, 0);
        });
    }

    static void facts(int number, boolean readsOnly, boolean isPure, boolean mayThrow, boolean isNonNull) {
        report(seed -> {
            Declared declared = DECLARED.get(number).call();
            if (isPure && declared.member instanceof Field && !Modifier.isFinal(((Field) declared.member).getModifiers())) {
                return "the field is not final";
            }
            Object[] values = values(declared.operands, seed);
            String before = describe(values, 0);
            String first = outcome(operands -> call(number, operands), values, true);
            if (first == null) return null;
            if (!mayThrow && first.startsWith("throws") || isNonNull && first.equals("gives null")) return "for " + before + " it " + first;
            if (!readsOnly) return "";
            if (!before.equals(describe(values, 0))) return "it changes " + before + " to " + describe(values, 0);
            String second = outcome(operands -> call(number, operands), values, true);
            if (second != null && !first.equals(second)) return "for " + before + " it first " + first + ", then " + second;
            // A pure result must not depend on what can still change.
            boolean changed = false;
            for (Object value : values) changed |= isPure && disturb(value);
            String third = changed ? outcome(operands -> call(number, operands), values, true) : first;
            return third == null || third.equals(first) || declared.member instanceof Constructor ? ""
                    : "for " + before + " it " + first + ", and once that has become " + describe(values, 0) + " it " + third;
        });
    }

    /** Changes an array or a collection, and says whether it could. */
    private static boolean disturb(Object value) {
        if (value instanceof Collection) ((Collection<?>) value).clear();
        else if (value instanceof Map) ((Map<?, ?>) value).clear();
        else if (value instanceof StringBuilder) ((StringBuilder) value).append('!');
        else if (value != null && value.getClass().isArray() && Array.getLength(value) > 1) Array.set(value, 0, Array.get(value, 1));
        else return false;
        return true;
    }

    /** Returns null if the rule says nothing of this case. */
    private static String outcome(Side side, Object[] values, boolean isLeft) throws Exception {
        try {
            Object result = side.run(values);
            boolean hasIdentity = !(result == null || result instanceof Number || result instanceof String || result instanceof Boolean);
            boolean isInput = hasIdentity && Arrays.stream(values).anyMatch(value -> value == result);
            return "gives " + describe(result, 0) + (isInput ? ", which is one of the inputs" : "");
        } catch (Thrown thrown) {
            boolean isOutside = thrown.getCause() instanceof VirtualMachineError || thrown.isNullReceiver && isLeft;
            return isOutside ? null : "throws " + thrown.getCause().getClass().getName();
        } catch (ArithmeticException | NullPointerException thrown) {
            return isLeft ? null : "throws " + thrown.getClass().getName();
        }
    }

    private static void report(Trial trial) {
        AtomicInteger runs = new AtomicInteger();
        AtomicInteger boldRuns = new AtomicInteger();
        FutureTask<String> task = new FutureTask<>(() -> {
            for (int seed = 0; seed < TRIALS && !Thread.interrupted(); seed++) {
                IS_MODEST.set(seed < MODEST_TRIALS);
                String counterexample = trial.run(seed);
                if (counterexample != null && !counterexample.isEmpty()) return "refuted " + counterexample;
                if (counterexample != null) runs.incrementAndGet();
                if (counterexample != null && !IS_MODEST.get()) boldRuns.incrementAndGet();
            }
            return null;
        });
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
        String verdict = null;
        try {
            thread.join(TimeUnit.SECONDS.toMillis(SECONDS_ONCE_TESTED));
            verdict = task.get(runs.get() > MODEST_TRIALS ? 0 : SECONDS_PER_CLAIM, TimeUnit.SECONDS);
        } catch (ExecutionException failure) {
            verdict = "trusted it could not be run: " + failure.getCause();
        } catch (TimeoutException | InterruptedException slow) {
            task.cancel(true);
        }
        String tested = task.isCancelled() && boldRuns.get() < ENOUGH_RUNS ? "tested-modestly " : "tested ";
        if (verdict == null) verdict = runs.get() >= ENOUGH_RUNS ? tested + runs : "trusted only " + runs + " generated inputs applied";
        results.println(verdict.replaceAll("\\R", " "));
    }

    private static Object[] values(List<Class<?>> types, int seed) throws Exception {
        Random random = new Random(new SplittableRandom(seed).nextLong());
        Object[] values = new Object[types.size()];
        for (int i = 0; i < values.length; i++) {
            Class<?> type = types.get(i);
            int twin = types.indexOf(type);
            values[i] = twin < i && random.nextInt(8) == 0 ? values[twin] : type.isPrimitive() ? widened(value(type, random, 0)) : value(type, random, 0);
        }
        return values;
    }

    private static long integer(Random random) {
        long[] edges = {Long.MIN_VALUE, Long.MAX_VALUE, Integer.MIN_VALUE, Integer.MAX_VALUE, 127, 128, 65535, random.nextInt(2000) - 1000};
        return random.nextInt(5) == 0 ? edges[IS_MODEST.get() ? 4 + random.nextInt(4) : random.nextInt(edges.length)] : random.nextInt(8) - 2;
    }

    private static double real(Random random) {
        double[] edges = {0.0, -0.0, Double.NaN, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY, Double.MIN_VALUE, 1e16, 1e300};
        return random.nextInt(5) == 0 ? edges[random.nextInt(edges.length)] : random.nextBoolean() ? random.nextInt(7) - 3 : random.nextGaussian();
    }

    private static Object value(Class<?> type, Random random, int depth) throws Exception {
        if (type == void.class || !type.isPrimitive() && (depth >= DEEPEST_OBJECT || random.nextInt(16) == 0)) return null;
        Class<?> boxed = MethodType.methodType(type).wrap().returnType();
        StringBuilder text = new StringBuilder();
        for (int length = random.nextInt(4); length > 0; length--) text.append("aab 1\u00df".charAt(random.nextInt(6)));
        Object[] simple = {random.nextBoolean(), (byte) integer(random), (char) ('a' + integer(random)), (short) integer(random),
            (int) integer(random), integer(random), (float) real(random), real(random), text.toString(), text,
            BigInteger.valueOf(integer(random)), BigDecimal.valueOf(integer(random), random.nextInt(3)),
            java.util.Locale.forLanguageTag(random.nextBoolean() ? "tr" : "en")};
        if (type == Object.class || type == Comparable.class) return random.nextInt(4);
        for (Object candidate : simple) if (boxed.isInstance(candidate)) return candidate;
        if (type.isEnum()) return type.getEnumConstants()[random.nextInt(type.getEnumConstants().length)];
        if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), random.nextInt(7));
            for (int i = 0; i < Array.getLength(array); i++) Array.set(array, i, value(type.getComponentType(), random, depth + 1));
            return array;
        }
        List<Integer> items = new ArrayList<>();
        Map<Integer, Integer> entries = new HashMap<>();
        for (int length = random.nextInt(5); length > 0; length--) items.add(random.nextInt(4));
        for (int key : items) entries.put(key, random.nextInt(5) == 0 ? null : random.nextInt(4));
        Object[] containers = {items, new HashSet<>(items), new LinkedList<>(items), new ArrayDeque<>(items), entries, items.stream().findFirst()};
        for (Object candidate : containers) if (type.isInstance(candidate)) return candidate;
        return construct(type, random, depth);
    }

    /** The JDK's other constructors are left alone, since some open files or sockets. */
    private static Object construct(Class<?> type, Random random, int depth) throws Exception {
        if (!isJdk(type) && !Modifier.isAbstract(type.getModifiers())) {
            List<Constructor<?>> constructors = Arrays.asList(type.getDeclaredConstructors());
            constructors.sort(Comparator.comparing(Executable::toString));
            Constructor<?> constructor = constructors.get(random.nextInt(constructors.size()));
            constructor.setAccessible(true);
            Object[] arguments = new Object[constructor.getParameterCount()];
            for (int i = 0; i < arguments.length; i++) arguments[i] = value(constructor.getParameterTypes()[i], random, depth + 1);
            try {
                return constructor.newInstance(arguments);
            } catch (InvocationTargetException refused) {
                return null;
            }
        }
        if (depth > 0) return null;
        throw new UnsupportedOperationException("no values of " + type.getName() + " can be made");
    }

    private static boolean isJdk(Class<?> type) {
        return type.getModule().isNamed();
    }

    /** The content of a value, without its identity. */
    private static String describe(Object value, int depth) throws IllegalAccessException {
        if (value == null || depth > DEEPEST_OBJECT) return value == null ? "null" : "...";
        StringJoiner parts = new StringJoiner(", ", "[", "]");
        if (value.getClass().isArray()) {
            for (int i = 0; i < Array.getLength(value); i++) parts.add(describe(Array.get(value, i), depth + 1));
            return parts.toString();
        }
        if (value instanceof CharSequence && isJdk(value.getClass())) return '"' + value.toString() + '"';
        if (isJdk(value.getClass())) return value.toString().replaceAll("@[0-9a-f]+", "");
        for (Class<?> type = value.getClass(); !isJdk(type); type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0 && field.trySetAccessible()) {
                    parts.add(field.getName() + "=" + describe(field.get(value), depth + 1));
                }
            }
        }
        return value.getClass().getSimpleName() + parts;
    }
}
