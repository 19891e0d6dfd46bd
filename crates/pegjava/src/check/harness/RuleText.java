import java.io.ByteArrayOutputStream;
import java.io.StringWriter;
import java.lang.ref.Reference;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.math.MathContext;
import java.nio.ByteBuffer;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Calendar;
import java.util.Collection;
import java.util.Date;
import java.util.Iterator;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.logging.Logger;
import java.util.regex.Pattern;

/**
 * Describes values by their content. Unless the script is open, it calls none of the user's methods, not even through
 * the JDK's toString.
 */
final class RuleText {
    /** Stands for a value of which nothing can be seen. */
    static final String OPAQUE = "an object";
    static final String BROKEN = "an object that throws ";
    private static final int DEEPEST_OBJECT = 5;
    private static final int MOST_ELEMENTS = 5000;
    /** What a toString shows of an object's identity. */
    private static final Pattern IDENTITY = Pattern.compile("@[0-9a-f]{4,8}\\b|\\$\\$Lambda[\\w$/]*");
    private static final int LONGEST_SHOWN = 160;
    /** The JDK's collections that hold their elements themselves, and their views. Any other may ask the user's code. */
    private static final Pattern SELF_CONTAINED = Pattern.compile("java\\.util\\.(concurrent\\.)?"
            + "(\\w+|(\\w*HashMap|TreeMap|EnumMap|ArrayList|Arrays|ImmutableCollections)\\$\\w+|Collections\\$(Empty|Singleton|Copies)\\w+)");

    private final RuleLibrary library;
    /** The fields with any of these modifiers are left out. */
    private final int hiddenModifiers;

    RuleText(RuleLibrary library, boolean showsPrivateFields) {
        this.library = library;
        hiddenModifiers = Modifier.STATIC | Modifier.TRANSIENT | (showsPrivateFields ? 0 : Modifier.PRIVATE);
    }

    String of(Object value) throws IllegalAccessException {
        return describe(value, 0);
    }

    private String describe(Object value, int depth) throws IllegalAccessException {
        if (value == null) return "null";
        if (depth > DEEPEST_OBJECT) return "...";
        if (value instanceof Enum) return ((Enum<?>) value).name();
        Class<?> type = value.getClass();
        StringJoiner parts = new StringJoiner(", ", "[", "]");
        if (type.isArray()) {
            for (int i = 0; i < Array.getLength(value); i++) parts.add(describe(Array.get(value, i), depth + 1));
            return parts.toString();
        }
        String calls = RuleCallback.callsOf(value);
        if (calls != null) return calls;
        if (RuleLibrary.isJdk(type)) return describeInJdk(value, depth);
        String asked = library.isOpen() ? ask(value, depth) : null;
        if (asked != null) return asked;
        for (Class<?> owner = type; !RuleLibrary.isJdk(owner); owner = owner.getSuperclass()) {
            for (Field field : owner.getDeclaredFields()) {
                boolean isState = (field.getModifiers() & hiddenModifiers) == 0 && !library.isCache(field);
                if (isState && !looksLikeCache(field) && field.trySetAccessible()) parts.add(field.getName() + "=" + describe(field.get(value), depth + 1));
            }
        }
        return type.getSimpleName() + parts;
    }

    private static String quoted(String text) {
        return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }

    private static boolean looksLikeCache(Field field) {
        return Modifier.isPrivate(field.getModifiers()) && field.getName().toLowerCase(Locale.ROOT).contains("cache")
                || ConcurrentMap.class.isAssignableFrom(field.getType())
                || Reference.class.isAssignableFrom(field.getType());
    }

    /** What an object says of itself, or null if it says nothing. */
    private String ask(Object value, int depth) throws IllegalAccessException {
        try {
            if (value instanceof CharSequence) return quoted(value.toString());
            if (value instanceof Map) return elementsOf(((Map<?, ?>) value).entrySet(), depth);
            if (value instanceof Map.Entry) return describeEntry((Map.Entry<?, ?>) value, depth);
            if (value instanceof Collection) return elementsOf((Collection<?>) value, depth);
            // Its state shows when it is used up.
            if (RuleProbes.isSource(value)) return OPAQUE;
            if (overrides(value.getClass(), "toString")) return IDENTITY.matcher(String.valueOf(value.toString())).replaceAll("");
            return value instanceof Iterable ? elementsOf((Iterable<?>) value, depth) : null;
        } catch (RuntimeException thrown) {
            return BROKEN + thrown.getClass().getName() + " when it is read";
        }
    }

    private String elementsOf(Iterable<?> elements, int depth) throws IllegalAccessException {
        StringJoiner parts = new StringJoiner(", ", "[", "]");
        Iterator<?> iterator = elements.iterator();
        for (int i = 0; i < MOST_ELEMENTS && iterator.hasNext(); i++) parts.add(describe(iterator.next(), depth + 1));
        return parts.toString();
    }

    /** Whether the class has another version than {@code Object} of this method. */
    static boolean overrides(Class<?> type, String method, Class<?>... parameters) {
        try {
            return type.getMethod(method, parameters).getDeclaringClass() != Object.class;
        } catch (NoSuchMethodException | LinkageError unknown) {
            return false;
        }
    }

    /** The JDK's objects whose toString leaves out some of their state. It is null for any other. */
    private String describeState(Object value, int depth) throws IllegalAccessException {
        if (value instanceof ByteBuffer) {
            ByteBuffer buffer = (ByteBuffer) value;
            byte[] bytes = new byte[buffer.capacity()];
            buffer.duplicate().clear().get(bytes);
            String kind = buffer.order() + (buffer.isReadOnly() ? " read-only" : "");
            return kind + " buffer " + Arrays.toString(bytes) + " from " + buffer.position() + " to " + buffer.limit();
        }
        if (value instanceof ByteArrayOutputStream) return Arrays.toString(((ByteArrayOutputStream) value).toByteArray());
        if (value instanceof StringWriter) return quoted(value.toString());
        if (value instanceof Date) return "Date " + ((Date) value).getTime();
        if (value instanceof Calendar) return "Calendar " + ((Calendar) value).getTimeInMillis() + " " + ((Calendar) value).getTimeZone().getID();
        if (value instanceof AtomicReference) return "AtomicReference[" + describe(((AtomicReference<?>) value).get(), depth + 1) + "]";
        if (value instanceof DateTimeFormatter) {
            DateTimeFormatter format = (DateTimeFormatter) value;
            return format + " in " + format.getZone() + ", " + format.getLocale() + ", " + format.getResolverStyle();
        }
        if (value.getClass() == Logger.class) return "a logger of the level " + ((Logger) value).getLevel();
        if (value instanceof Pattern) return value + " with flags " + ((Pattern) value).flags();
        return null;
    }

    private String describeInJdk(Object value, int depth) throws IllegalAccessException {
        if (value instanceof CharSequence) return quoted(value.toString());
        if (value instanceof Optional) return "Optional[" + describe(((Optional<?>) value).orElse(null), depth + 1) + "]";
        String state = describeState(value, depth);
        if (state != null) return state;
        String name = value.getClass().getName();
        if (name.startsWith("java.util.Collections$Unmodifiable") || name.startsWith("java.util.Collections$Synchronized")) {
            return describe(wrappedBy(value), depth);
        }
        StringJoiner parts = new StringJoiner(", ", "[", "]");
        if (value instanceof Collection && SELF_CONTAINED.matcher(name).matches()) {
            for (Object element : (Collection<?>) value) parts.add(describe(element, depth + 1));
            return parts.toString();
        }
        if (value instanceof Map && SELF_CONTAINED.matcher(name).matches()) {
            for (Map.Entry<?, ?> entry : ((Map<?, ?>) value).entrySet()) parts.add(describeEntry(entry, depth));
            return parts.toString();
        }
        if (value instanceof Map.Entry) return describeEntry((Map.Entry<?, ?>) value, depth);
        boolean isPlainValue = value instanceof Number || value instanceof Comparable || value instanceof BitSet || value instanceof Locale
                || value instanceof Class || value instanceof AtomicBoolean || value instanceof MathContext
                || name.startsWith("java.time.") || name.startsWith("java.util.Optional");
        if (isPlainValue) return value.toString();
        String asked = library.isOpen() ? ask(value, depth) : null;
        return asked == null ? OPAQUE : asked;
    }

    private String describeEntry(Map.Entry<?, ?> entry, int depth) throws IllegalAccessException {
        return describe(entry.getKey(), depth + 1) + "=" + describe(entry.getValue(), depth + 1);
    }

    /** The collection or map behind one of the views of {@code Collections}. */
    private static Object wrappedBy(Object view) throws IllegalAccessException {
        for (Class<?> owner = view.getClass(); owner != null; owner = owner.getSuperclass()) {
            for (Field field : owner.getDeclaredFields()) {
                boolean isContent = field.getName().equals("c") || field.getName().equals("m");
                if (isContent && field.trySetAccessible()) return field.get(view);
            }
        }
        return new Object();
    }

    /** The user's own exceptions are only named. */
    static String ofFailure(Throwable failure) {
        return RuleLibrary.isJdk(failure.getClass()) ? failure.toString() : failure.getClass().getName();
    }

    static String brief(String text) {
        return text.length() <= LONGEST_SHOWN ? text : text.substring(0, LONGEST_SHOWN) + "... (" + text.length() + " characters)";
    }

    /** Spells out the characters that a terminal would hide or change. */
    static String escaped(String text) {
        StringBuilder ascii = new StringBuilder();
        for (char unit : text.toCharArray()) {
            ascii.append(unit >= ' ' && unit <= '~' ? String.valueOf(unit) : String.format("\\u%04x", (int) unit));
        }
        return ascii.toString();
    }
}
