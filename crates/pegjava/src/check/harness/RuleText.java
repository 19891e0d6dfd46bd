import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.BitSet;
import java.util.Collection;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.Pattern;

/** Describes values by their content. It calls none of the user's methods, not even through the JDK's toString. */
final class RuleText {
    private static final int DEEPEST_OBJECT = 5;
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
        if (RuleLibrary.isJdk(type)) return describeInJdk(value, depth);
        for (Class<?> owner = type; !RuleLibrary.isJdk(owner); owner = owner.getSuperclass()) {
            for (Field field : owner.getDeclaredFields()) {
                boolean isState = (field.getModifiers() & hiddenModifiers) == 0 && !library.isCache(field);
                if (isState && field.trySetAccessible()) parts.add(field.getName() + "=" + describe(field.get(value), depth + 1));
            }
        }
        return type.getSimpleName() + parts;
    }

    private String describeInJdk(Object value, int depth) throws IllegalAccessException {
        if (value instanceof CharSequence) return '"' + value.toString() + '"';
        if (value instanceof Optional) return "Optional[" + describe(((Optional<?>) value).orElse(null), depth + 1) + "]";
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
                || value instanceof Class || value instanceof Pattern || name.startsWith("java.time.") || name.startsWith("java.util.Optional");
        return isPlainValue ? value.toString() : "an object";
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
