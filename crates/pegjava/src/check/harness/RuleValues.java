import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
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
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.logging.Logger;
import java.util.stream.Collectors;

/** Generates the values of one trial. One seed always gives the same. */
final class RuleValues {
    /** A huge value may make a member run for long, so the first trials have none. */
    static final int MODEST_TRIALS = 300;
    private static final int LARGEST_MODEST = 65536;
    private static final int DEEPEST_OBJECT = 5;
    /** A parser refuses most strings, so the operand of a rule gets several tries. */
    private static final int TRIES_PER_OPERAND = 16;
    private static final int MOST_CHANGES = 5;
    /** Lengths past the thresholds at which libraries change their algorithms. */
    private static final int[] LONG_LENGTHS = {17, 33, 65, 130, 300, 2000};
    /** One more than a class file's constant, or {@code writeUTF}, can hold. */
    private static final int HUGE_TEXT = 65536;
    private static final List<Class<?>> ELEMENT_TYPES = List.of(Integer.class, Integer.class, String.class, String.class, Double.class, Long.class);
    /** What else an {@code Object} may be in a rule. */
    private static final List<Class<?>> OTHER_TYPES = List.of(Character.class, Boolean.class, Long.class, String.class,
            BigDecimal.class, StringBuilder.class, char[].class, List.class, Map.class);
    private static final List<String> LANGUAGES = List.of("", "en", "tr", "lt", "el", "de", "ar");

    /** Numbers and strings from the script. */
    static final class Constants {
        final List<Long> integers;
        final List<Double> reals;
        final List<String> texts;
        /** The strings and characters of the rule itself. */
        final List<String> literals;
        /** The descriptors of the classes that the rule casts to, tests for or has a literal of. */
        final List<String> classes;

        Constants(Iterator<String> fields) {
            integers = parse(fields.next(), " ", Long::valueOf);
            reals = parse(fields.next(), " ", bits -> Double.longBitsToDouble(Long.parseLong(bits)));
            texts = parse(fields.next(), " ", Constants::text);
            literals = parse(fields.next(), " ", Constants::text);
            classes = parse(fields.next(), " ", descriptor -> descriptor);
        }

        static String text(String units) {
            return String.join("", parse(units, "\\.", unit -> String.valueOf((char) Integer.parseInt(unit))));
        }

        private static <T> List<T> parse(String field, String separator, Function<String, T> item) {
            return Arrays.stream(field.split(separator)).filter(word -> !word.isEmpty()).map(item).collect(Collectors.toList());
        }
    }

    final RuleLibrary library;
    private final Constants edges;
    private final Constants hints;
    private final boolean isModest;
    /** Only a rule gets the odder values, such as collections that refuse null. Facts that ignore those are too common to refute. */
    private final boolean isForRule;
    /** The strings of a trial share their characters, and its elements their class, so that they often match. */
    private final String alphabet;
    private final Class<?> elementType;
    /** The class of the values of maps. */
    private final Class<?> mappedType;
    /** Whether most strings are one of two, so that a key is found in what was built apart from it. */
    private final boolean hasFewTexts;
    /** Whether an {@code Object} may be an array. */
    private final boolean nestsArrays;
    /** Whether the declared methods are called on an operand once it is made. */
    private final boolean changesOperands;
    private SplittableRandom random;

    RuleValues(RuleLibrary library, Constants edges, Constants hints, int seed, boolean isForRule) {
        this.library = library;
        this.edges = edges;
        this.hints = hints;
        this.isForRule = isForRule;
        isModest = seed < MODEST_TRIALS;
        random = new SplittableRandom(seed);
        alphabet = pick(edges.texts);
        elementType = anElementType();
        mappedType = isForRule && oneIn(2) ? anElementType() : elementType;
        hasFewTexts = isForRule && seed % 4 == 3;
        nestsArrays = isForRule && seed % 5 == 4;
        changesOperands = isForRule && seed % 3 == 2;
    }

    /** It is often a class that the rule names. A container calls its elements, so that must be allowed. */
    private Class<?> anElementType() {
        if (hints.classes.isEmpty() || oneIn(2)) return pick(ELEMENT_TYPES);
        Class<?> named = library.typeOf(pick(hints.classes));
        return named != Object.class && (library.isOpen() || RuleLibrary.isJdk(named)) ? named : String.class;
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
            if (isForRule && (relation == 2 || relation == 3)) values[i] = near(values[twin], values[i]);
        }
        return values;
    }

    /** A value that differs little from {@code twin}, or else {@code other}. */
    private Object near(Object twin, Object other) {
        if (twin instanceof String) return RuleStrings.variantOf((String) twin, this);
        if (twin instanceof BigDecimal) return ((BigDecimal) twin).setScale(((BigDecimal) twin).scale() + 1);
        if (twin instanceof ZonedDateTime && other instanceof ZonedDateTime) {
            return ((ZonedDateTime) twin).withZoneSameInstant(((ZonedDateTime) other).getZone());
        }
        return other;
    }

    /** A value that is not null. */
    <T> T a(Class<T> type) throws Exception {
        return type.cast(value(type, 1));
    }

    /** The arguments of a constructor or the like. None is null, and most numbers are what a size or a date needs. */
    Object[] parts(List<Class<?>> types, int depth) throws Exception {
        Object[] parts = new Object[types.size()];
        for (int i = 0; i < parts.length; i++) {
            Class<?> type = types.get(i);
            if (type == int.class) parts[i] = oneIn(8) ? pick(List.of(-1, 0, 28, 31, 59, 2000, 2024)) : between(1, 12);
            else if (type == long.class && oneIn(2)) parts[i] = RuleJdkValues.zoned(this).toInstant().toEpochMilli();
            else parts[i] = value(boxed(type), depth);
            if (parts[i] == null) throw new RuleTrials.NotApplicable();
        }
        return parts;
    }

    private static Class<?> boxed(Class<?> type) {
        return MethodType.methodType(type).wrap().returnType();
    }

    /** Both bounds are included. */
    int between(int least, int greatest) {
        return random.nextInt(least, greatest + 1);
    }

    /** Whether to take the limit of a type. */
    boolean isExtreme() {
        return !isModest && oneIn(40);
    }

    private Object operand(Class<?> type, int depth) throws Exception {
        Object value = nullable(type, depth);
        return type.isPrimitive() ? RuleLibrary.widened(value) : value;
    }

    <T> T pick(List<T> items) {
        return items.get(random.nextInt(items.size()));
    }

    boolean oneIn(int cases) {
        return random.nextInt(cases) == 0;
    }

    long integer() {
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

    char character() {
        return alphabet.charAt(random.nextInt(alphabet.length()));
    }

    private int length(int depth) {
        return !isModest && depth == 0 && oneIn(40) ? LONG_LENGTHS[random.nextInt(LONG_LENGTHS.length)] : random.nextInt(6);
    }

    private String text(int depth) {
        if (hasFewTexts && !oneIn(5)) return new String(oneIn(3) || hints.literals.isEmpty() ? pick(List.of("a", "a", "b")) : pick(hints.literals));
        if (isForRule && !hints.literals.isEmpty() && oneIn(3)) return RuleStrings.around(hints.literals, this);
        if (isForRule && oneIn(4)) return RuleStrings.wellFormed(this);
        if (isForRule && oneIn(6)) return RuleStrings.around(piecesOfCode(), this);
        if (oneIn(6) && !hints.texts.isEmpty()) return new String(pick(hints.texts));
        if (oneIn(12)) return Long.toString(integer());
        int length = !isModest && depth == 0 && oneIn(600) ? HUGE_TEXT : length(depth);
        StringBuilder text = new StringBuilder();
        while (text.length() < length) text.append(character());
        // An empty builder would give the literal.
        return new String(text.toString());
    }

    /** The strings and the printable characters in the code of the rule's members. */
    private List<String> piecesOfCode() {
        List<String> pieces = new ArrayList<>(hints.texts);
        for (long unit : hints.integers) {
            if (unit >= ' ' && unit <= '~') pieces.add(String.valueOf((char) unit));
        }
        pieces.add(" ");
        return pieces;
    }

    private Object nullable(Class<?> type, int depth) throws Exception {
        if (type == void.class || !type.isPrimitive() && (depth >= DEEPEST_OBJECT || oneIn(16))) return null;
        return value(boxed(type), depth);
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
        if (type == Object.class && isForRule && depth == 0 && oneIn(4)) return value(anyClass(), 1);
        if (type == Object.class || type == Comparable.class || type == java.io.Serializable.class) {
            Object element = element(elementType, depth);
            return type.isInstance(element) ? element : text(depth);
        }
        if (type == Number.class) return value(pick(List.of(Integer.class, Long.class, Double.class, BigDecimal.class)), depth);
        if (type == BigInteger.class) return BigInteger.valueOf(integer()).shiftLeft(oneIn(8) ? 64 : 0);
        if (type == BigDecimal.class) return new BigDecimal((BigInteger) value(BigInteger.class, depth), random.nextInt(6) - 2);
        if (type == Locale.class) return Locale.forLanguageTag(pick(LANGUAGES));
        boolean isContainer = Iterable.class.isAssignableFrom(type) && type != Path.class || Map.class.isAssignableFrom(type);
        Object ofJdk = isForRule && !isContainer && RuleLibrary.isJdk(type) ? RuleJdkValues.of(type, this) : null;
        if (ofJdk != null) return ofJdk;
        if (type == Duration.class) return Duration.ofSeconds((int) integer(), integer() % 1_000_000_000);
        if (type == Instant.class) return Instant.ofEpochMilli(integer());
        if (type == LocalDate.class) return LocalDate.ofEpochDay(random.nextInt(-1500, 1500));
        if (type == Optional.class) return Optional.ofNullable(oneIn(3) ? null : element(elementType, depth + 1));
        if (type.isArray()) return array(type.getComponentType(), depth);
        if (type.isEnum() && library.mayInitialize(type)) return constant(type);
        List<Object> fitting = isContainer && RuleLibrary.isJdk(type) ? containers(depth) : new ArrayList<>();
        fitting.removeIf(container -> !type.isInstance(container));
        return fitting.isEmpty() ? made(type, depth) : pick(fitting);
    }

    private Class<?> anyClass() {
        return hints.classes.isEmpty() || oneIn(2) ? pick(OTHER_TYPES) : library.typeOf(pick(hints.classes));
    }

    /** Elements may be containers themselves, but only near the top. */
    private Object element(Class<?> type, int depth) throws Exception {
        boolean isPlain = ELEMENT_TYPES.contains(type);
        Object element = isPlain ? value(type, depth) : depth > 2 ? text(depth) : value(type, depth + 1);
        if (element == null) throw new RuleTrials.NotApplicable();
        return element;
    }

    private Object array(Class<?> element, int depth) throws Exception {
        if (element == byte.class && isForRule && oneIn(3)) return text(depth).getBytes(StandardCharsets.UTF_8);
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
        for (int length = length(depth); length > 0; length--) items.add(element(elementType, depth + 1));
        for (Object key : items) entries.put(key, oneIn(5) ? null : element(mappedType, depth + 1));
        List<Object> withNull = new ArrayList<>(items);
        if (isForRule && oneIn(6)) withNull.add(random.nextInt(items.size() + 1), null);
        List<Object> containers = new ArrayList<>(List.of(withNull, new LinkedList<>(withNull), new HashSet<>(withNull),
                new LinkedHashSet<>(withNull), new ArrayDeque<>(items), new HashMap<>(entries), entries));
        if (isForRule) {
            containers.addAll(List.of(List.copyOf(items), Arrays.asList(withNull.toArray()), Collections.unmodifiableList(withNull)));
            if (ELEMENT_TYPES.contains(elementType)) containers.addAll(sorted(items, entries));
            if (!entries.containsValue(null)) containers.add(new ConcurrentHashMap<>(entries));
            if (withNull.size() > items.size()) entries.put(null, element(mappedType, depth + 1));
        }
        return containers;
    }

    private List<Object> sorted(List<Object> items, Map<Object, Object> entries) {
        Comparator<Object> order = oneIn(3) ? Collections.reverseOrder() : null;
        TreeSet<Object> set = new TreeSet<>(order);
        TreeMap<Object, Object> map = new TreeMap<>(order);
        set.addAll(items);
        map.putAll(entries);
        return List.of(set, map);
    }

    /** A lambda, or null if the type is none's. */
    private Object callback(Class<?> type) throws Exception {
        int salt = random.nextInt();
        return RuleCallback.of(type, new RuleText(library, true), (result, seed) -> {
            SplittableRandom outer = random;
            random = new SplittableRandom(seed ^ salt);
            try {
                return nullable(result, 2);
            } finally {
                random = outer;
            }
        });
    }

    /** The JDK's other constructors are left alone, since some open files or sockets. */
    private Object made(Class<?> type, int depth) throws Exception {
        boolean isOfJdk = RuleLibrary.isJdk(type);
        Object callback = isForRule && (isOfJdk || library.isOpen()) ? callback(type) : null;
        if (callback != null) return callback;
        if (library.isOpen() && !isOfJdk && library.undeclaredMakers.canMake(type)) return library.undeclaredMakers.make(type, this, depth);
        List<RuleLibrary.Member> makers = library.makersOf(type);
        if (makers.isEmpty()) {
            if (type == Logger.class) return RuleEffects.newLogger(this);
            if (depth > 0) return null;
            String searched = library.isOpen() ? "no constructor or factory" : "no declared member, and no constructor that only stores fields,";
            throw new UnsupportedOperationException(searched + " makes a " + type.getName());
        }
        boolean isUsersOperand = depth == 0 && !isOfJdk;
        for (int tries = isForRule && isUsersOperand ? TRIES_PER_OPERAND : 1; tries > 0; tries--) {
            RuleLibrary.Member maker = pick(makers);
            Object[] operands = new Object[maker.operands.size()];
            for (int i = 0; i < operands.length; i++) operands[i] = operand(maker.operands.get(i), depth + 1);
            try {
                Object made = maker.call(operands);
                if (isUsersOperand) library.wasMade.put(type, true);
                // A constant is shared by both sides and by all trials.
                if (changesOperands && isUsersOperand && made != maker.call(operands)) change(made);
                return made;
            } catch (RuleLibrary.Thrown refused) {
                if (isUsersOperand) library.wasMade.putIfAbsent(type, false);
            }
        }
        throw new RuleTrials.NotApplicable();
    }

    /** Calls a few declared methods on a new object, since a constructor leaves most states out of reach. */
    private void change(Object made) throws Exception {
        List<RuleLibrary.Member> mutators = library.mutatorsOf(made);
        for (int left = mutators.isEmpty() ? 0 : between(1, MOST_CHANGES); left > 0; left--) {
            RuleLibrary.Member mutator = pick(mutators);
            Object[] operands = new Object[mutator.operands.size()];
            operands[0] = made;
            try {
                for (int i = 1; i < operands.length; i++) operands[i] = argumentOfChange(mutator.operands.get(i));
                mutator.call(operands);
            } catch (RuleLibrary.Thrown | RuleTrials.NotApplicable refused) {
                continue;
            }
        }
    }

    /** An {@code Object} is often a declared constant, such as a library's own marker for null. */
    private Object argumentOfChange(Class<?> type) throws Exception {
        if (type != Object.class || oneIn(2)) return operand(type, 1);
        List<RuleLibrary.Member> constants = new ArrayList<>(library.makersOf(type));
        constants.removeIf(maker -> !maker.isConstant());
        return constants.isEmpty() ? operand(type, 1) : pick(constants).call(new Object[0]);
    }
}
