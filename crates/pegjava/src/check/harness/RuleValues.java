import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Generates the values of one trial. One seed always gives the same. */
final class RuleValues {
    /** A huge value may make a member run for long, so the first trials have none. */
    static final int MODEST_TRIALS = 300;
    private static final int LARGEST_MODEST = 65536;
    private static final int DEEPEST_OBJECT = 5;
    /** Lengths past the thresholds at which libraries change their algorithms. */
    private static final int[] LONG_LENGTHS = {17, 33, 65, 130, 300, 2000};
    /** One more than a class file's constant, or {@code writeUTF}, can hold. */
    private static final int HUGE_TEXT = 65536;
    private static final List<String> LANGUAGES = List.of("", "en", "tr", "lt", "el", "de", "ar");

    /** Numbers and strings from the script. */
    static final class Constants {
        final List<Long> integers;
        final List<Double> reals;
        final List<String> texts;

        Constants(Iterator<String> fields) {
            integers = parse(fields.next(), " ", Long::valueOf);
            reals = parse(fields.next(), " ", bits -> Double.longBitsToDouble(Long.parseLong(bits)));
            texts = parse(fields.next(), " ", text -> String.join("", parse(text, "\\.", unit -> String.valueOf((char) Integer.parseInt(unit)))));
        }

        private static <T> List<T> parse(String field, String separator, Function<String, T> item) {
            return Arrays.stream(field.split(separator)).filter(word -> !word.isEmpty()).map(item).collect(Collectors.toList());
        }
    }

    private final RuleLibrary library;
    private final Constants edges;
    private final Constants hints;
    private final boolean isModest;
    /** Whether collections may refuse null and changes. Facts that ignore those are too common to refute. */
    private final boolean allowsStrictContainers;
    /** The strings of a trial share their characters, and its elements their class, so that they often match. */
    private final String alphabet;
    private final Class<?> elementType;
    /** Whether an {@code Object} may be an array. */
    private final boolean nestsArrays;
    private SplittableRandom random;

    RuleValues(RuleLibrary library, Constants edges, Constants hints, int seed, boolean allowsStrictContainers) {
        this.library = library;
        this.edges = edges;
        this.hints = hints;
        this.allowsStrictContainers = allowsStrictContainers;
        isModest = seed < MODEST_TRIALS;
        random = new SplittableRandom(seed);
        alphabet = pick(edges.texts);
        elementType = pick(List.of(Integer.class, Integer.class, String.class, String.class, Double.class, Long.class));
        nestsArrays = allowsStrictContainers && seed % 5 == 4;
    }

    /** Operands of one type are sometimes the same, and sometimes equal copies. */
    Object[] operands(List<Class<?>> types) throws Exception {
        SplittableRandom choices = random;
        long[] seeds = choices.longs(types.size()).toArray();
        Object[] values = new Object[types.size()];
        for (int i = 0; i < values.length; i++) {
            Class<?> type = types.get(i);
            int twin = types.indexOf(type);
            int relation = twin < i ? choices.nextInt(8) : -1;
            random = new SplittableRandom(seeds[relation == 1 ? twin : i]);
            values[i] = relation == 0 ? values[twin] : operand(type, 0);
        }
        return values;
    }

    private Object operand(Class<?> type, int depth) throws Exception {
        Object value = nullable(type, depth);
        return type.isPrimitive() ? RuleLibrary.widened(value) : value;
    }

    private <T> T pick(List<T> items) {
        return items.get(random.nextInt(items.size()));
    }

    private boolean oneIn(int cases) {
        return random.nextInt(cases) == 0;
    }

    private long integer() {
        int kind = random.nextInt(20);
        long nudge = random.nextInt(3) - 1;
        long value = kind < 2 && !hints.integers.isEmpty() ? pick(hints.integers) + nudge
                : kind < 5 ? pick(edges.integers)
                : kind == 5 ? (1L << random.nextInt(64)) + nudge
                : kind == 6 ? random.nextLong() >> random.nextInt(64)
                : kind < 9 ? random.nextInt(2000) - 1000
                : random.nextInt(8) - 2;
        return isModest ? value % (LARGEST_MODEST + 1) : value;
    }

    private double real() {
        int kind = random.nextInt(10);
        if (kind == 0 && !hints.reals.isEmpty()) return pick(hints.reals);
        return kind < 3 ? pick(edges.reals) : kind < 7 ? integer() : random.nextDouble(-3, 3);
    }

    private char character() {
        return alphabet.charAt(random.nextInt(alphabet.length()));
    }

    private int length(int depth) {
        return !isModest && depth == 0 && oneIn(40) ? LONG_LENGTHS[random.nextInt(LONG_LENGTHS.length)] : random.nextInt(6);
    }

    private String text(int depth) {
        if (oneIn(6) && !hints.texts.isEmpty()) return new String(pick(hints.texts));
        if (oneIn(12)) return Long.toString(integer());
        int length = !isModest && depth == 0 && oneIn(600) ? HUGE_TEXT : length(depth);
        StringBuilder text = new StringBuilder();
        while (text.length() < length) text.append(character());
        // An empty builder would give the literal.
        return new String(text.toString());
    }

    private Object nullable(Class<?> type, int depth) throws Exception {
        if (type == void.class || !type.isPrimitive() && (depth >= DEEPEST_OBJECT || oneIn(16))) return null;
        return value(MethodType.methodType(type).wrap().returnType(), depth);
    }

    private Object value(Class<?> type, int depth) throws Exception {
        if (type == Boolean.class) return random.nextBoolean();
        if (type == Byte.class) return (byte) integer();
        if (type == Character.class) return oneIn(4) ? (char) integer() : character();
        if (type == Short.class) return (short) integer();
        if (type == Integer.class) return (int) integer();
        if (type == Long.class) return integer();
        if (type == Float.class) return (float) real();
        if (type == Double.class) return real();
        if (type == String.class) return text(depth);
        if (type == StringBuilder.class) return new StringBuilder(text(depth));
        if (type == CharSequence.class) return value(oneIn(3) ? StringBuilder.class : String.class, depth);
        if (type == Object.class && nestsArrays && oneIn(2)) return array(oneIn(2) ? int.class : elementType, depth + 1);
        if (type == Object.class || type == Comparable.class || type == java.io.Serializable.class) return value(elementType, depth);
        if (type == Number.class) return value(pick(List.of(Integer.class, Long.class, Double.class, BigDecimal.class)), depth);
        if (type == BigInteger.class) return BigInteger.valueOf(integer()).shiftLeft(oneIn(8) ? 64 : 0);
        if (type == BigDecimal.class) return new BigDecimal((BigInteger) value(BigInteger.class, depth), random.nextInt(6) - 2);
        if (type == Locale.class) return Locale.forLanguageTag(pick(LANGUAGES));
        if (type == Duration.class) return Duration.ofSeconds((int) integer(), integer() % 1_000_000_000);
        if (type == Instant.class) return Instant.ofEpochMilli(integer());
        if (type == LocalDate.class) return LocalDate.ofEpochDay(random.nextInt(-1500, 1500));
        if (type == Optional.class) return Optional.ofNullable(oneIn(3) ? null : value(elementType, depth + 1));
        if (type.isArray()) return array(type.getComponentType(), depth);
        if (type.isEnum() && library.mayInitialize(type)) return constant(type);
        boolean isContainer = Iterable.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type);
        List<Object> fitting = isContainer && RuleLibrary.isJdk(type) ? containers(depth) : new ArrayList<>();
        fitting.removeIf(container -> !type.isInstance(container));
        return fitting.isEmpty() ? made(type, depth) : pick(fitting);
    }

    private Object array(Class<?> element, int depth) throws Exception {
        Object array = Array.newInstance(element, length(depth));
        for (int i = 0; i < Array.getLength(array); i++) Array.set(array, i, nullable(element, depth + 1));
        return array;
    }

    /** Reads the fields, since the method {@code values} is the user's. */
    private Object constant(Class<?> type) throws Exception {
        List<Field> constants = Arrays.stream(type.getFields()).filter(Field::isEnumConstant).collect(Collectors.toList());
        if (constants.isEmpty()) return null;
        if (!RuleLibrary.isJdk(type)) library.hasMetUsersCode.set(true);
        Field constant = pick(constants);
        constant.trySetAccessible();
        return constant.get(null);
    }

    /** One container of each kind, with the same elements. */
    private List<Object> containers(int depth) throws Exception {
        List<Object> items = new ArrayList<>();
        Map<Object, Object> entries = new LinkedHashMap<>();
        for (int length = length(depth); length > 0; length--) items.add(value(elementType, depth + 1));
        for (Object key : items) entries.put(key, oneIn(5) ? null : value(elementType, depth + 1));
        List<Object> withNull = new ArrayList<>(items);
        if (allowsStrictContainers && oneIn(6)) withNull.add(random.nextInt(items.size() + 1), null);
        List<Object> containers = new ArrayList<>(List.of(withNull, new LinkedList<>(withNull), new HashSet<>(withNull),
                new LinkedHashSet<>(withNull), new ArrayDeque<>(items), new HashMap<>(entries), entries));
        if (allowsStrictContainers) {
            containers.addAll(List.of(List.copyOf(items), Arrays.asList(withNull.toArray()), Collections.unmodifiableList(withNull),
                    new TreeSet<>(items), new TreeMap<>(entries)));
        }
        return containers;
    }

    /** The JDK's other constructors are left alone, since some open files or sockets. */
    private Object made(Class<?> type, int depth) throws Exception {
        List<RuleLibrary.Member> makers = library.makersOf(type);
        if (makers.isEmpty()) {
            if (depth > 0) return null;
            throw new UnsupportedOperationException("no declared member, and no constructor that only stores fields, makes a " + type.getName());
        }
        RuleLibrary.Member maker = pick(makers);
        Object[] operands = new Object[maker.operands.size()];
        for (int i = 0; i < operands.length; i++) operands[i] = operand(maker.operands.get(i), depth + 1);
        try {
            return maker.call(operands);
        } catch (RuleLibrary.Thrown refused) {
            throw new RuleTrials.NotApplicable();
        }
    }
}
