import java.io.File;
import java.lang.invoke.MethodType;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * The user's code that may be run: the declared members, and the constructors that the script calls harmless. A script
 * that is open also allows what builds operands and what shows results.
 */
final class RuleLibrary {
    private final List<File> classPath = new ArrayList<>();
    private final List<Member> declared = new ArrayList<>();
    /** The members that make objects, by the name of their result's class. */
    private final Map<String, List<Member>> makers = new HashMap<>();
    private final Set<String> enums = new HashSet<>();
    private final Set<String> caches = new HashSet<>();
    private ClassLoader loader;
    /** It is null unless the script is open. */
    RuleMakers undeclaredMakers;
    /** Whether the current trial has met the user's code, so that its objects may lead back there. */
    final ThreadLocal<Boolean> hasMetUsersCode = ThreadLocal.withInitial(() -> false);

    /** Takes a line of the script. */
    void add(String kind, Iterator<String> fields) {
        switch (kind) {
            case "open":
                undeclaredMakers = new RuleMakers(this);
                RuleGuard.install();
                break;
            case "path":
                addPath(new File(RuleCheck.decoded(fields.next())));
                break;
            case "member":
                Member member = new Member(
                        fields.next(), RuleCheck.decoded(fields.next()), fields.next(), Boolean.parseBoolean(fields.next()));
                declared.add(member);
                if (Boolean.parseBoolean(fields.next())) addMaker(member);
                break;
            case "constructor":
                addMaker(new Member(RuleCheck.decoded(fields.next()), "<init>", RuleCheck.decoded(fields.next()), false));
                break;
            case "enum":
                enums.add(className(fields.next()));
                break;
            case "cache":
                caches.add(className(fields.next()) + "." + RuleCheck.decoded(fields.next()));
                break;
            default:
                throw new IllegalArgumentException("a line of the kind " + kind);
        }
    }

    private static String className(String field) {
        return RuleCheck.decoded(field).replace('/', '.');
    }

    private void addPath(File entry) {
        File[] jars = entry.getName().equals("*")
                ? entry.getParentFile().listFiles((folder, name) -> name.toLowerCase(Locale.ROOT).endsWith(".jar"))
                : new File[] {entry};
        if (jars == null) return;
        Arrays.sort(jars);
        classPath.addAll(List.of(jars));
    }

    List<File> classPath() {
        return classPath;
    }

    boolean isOpen() {
        return undeclaredMakers != null;
    }

    private static URL urlOf(File file) {
        try {
            return file.toURI().toURL();
        } catch (MalformedURLException impossible) {
            throw new IllegalArgumentException(impossible);
        }
    }

    private void addMaker(Member member) {
        String result = member.name.equals("<init>") ? "L" + member.owner + ";" : member.descriptor.replaceFirst(".*\\)", "");
        if (result.startsWith("L")) {
            makers.computeIfAbsent(result.substring(1, result.length() - 1).replace('/', '.'), name -> new ArrayList<>()).add(member);
        }
    }

    /** The script has the whole class path before its first claim. */
    synchronized ClassLoader loader() {
        if (loader == null) {
            URL[] urls = classPath.stream().map(RuleLibrary::urlOf).toArray(URL[]::new);
            loader = new URLClassLoader(urls, ClassLoader.getPlatformClassLoader());
        }
        return loader;
    }

    /** Loads a class without initializing it. */
    Class<?> typeOf(String descriptor) {
        return MethodType.fromMethodDescriptorString("()" + descriptor, loader()).returnType();
    }

    Member member(int number) throws ReflectiveOperationException {
        return declared.get(number).resolved();
    }

    List<Member> makersOf(Class<?> type) {
        List<Member> present = new ArrayList<>();
        for (Member maker : makers.getOrDefault(type.getName(), List.of())) {
            try {
                present.add(maker.resolved());
            } catch (ReflectiveOperationException | TypeNotPresentException | LinkageError absent) {
                // The claims about this member report it.
                continue;
            }
        }
        return present;
    }

    boolean mayInitialize(Class<?> enumClass) {
        return isOpen() || isJdk(enumClass) || enums.contains(enumClass.getName());
    }

    boolean isCache(Field field) {
        return caches.contains(field.getDeclaringClass().getName() + "." + field.getName());
    }

    static boolean isJdk(Class<?> type) {
        return type.getModule().isNamed();
    }

    /** What the code under test threw. */
    static final class Thrown extends Exception {
        private static final long serialVersionUID = 1;
        final boolean isNullReceiver;

        Thrown(Throwable cause, boolean isNullReceiver) {
            // The usual constructor would call the cause's toString.
            super(null, cause, false, false);
            this.isNullReceiver = isNullReceiver;
        }
    }

    /** A method, constructor or field. Booleans, bytes, chars and shorts go in and out as ints. */
    final class Member {
        private final String owner;
        private final String name;
        private final String descriptor;
        private final boolean hasReceiver;
        private AccessibleObject target;
        /** The types of its operands, its receiver's first. */
        List<Class<?>> operands;

        Member(String owner, String name, String descriptor, boolean hasReceiver) {
            this.owner = owner;
            this.name = name;
            this.descriptor = descriptor;
            this.hasReceiver = hasReceiver;
        }

        private synchronized Member resolved() throws ReflectiveOperationException {
            if (target != null) return this;
            Class<?> type = typeOf("L" + owner + ";");
            boolean isField = !descriptor.startsWith("(");
            Class<?>[] parameters = MethodType.fromMethodDescriptorString(isField ? "()V" : descriptor, loader()).parameterArray();
            operands = new ArrayList<>(List.of(parameters));
            if (hasReceiver) operands.add(0, type);
            if (name.equals("<init>")) {
                target = type.getDeclaredConstructor(parameters);
            } else {
                try {
                    target = isField ? type.getDeclaredField(name) : type.getDeclaredMethod(name, parameters);
                } catch (NoSuchFieldException | NoSuchMethodException inherited) {
                    target = isField ? type.getField(name) : type.getMethod(name, parameters);
                }
            }
            target.trySetAccessible();
            return this;
        }

        boolean isConstructor() {
            return target instanceof Constructor;
        }

        boolean isVariable() {
            return target instanceof Field && !Modifier.isFinal(((Field) target).getModifiers());
        }

        Object call(Object[] values) throws ReflectiveOperationException, Thrown, RuleTrials.NotApplicable {
            if (hasReceiver && values[0] == null) throw new Thrown(new NullPointerException(), true);
            for (int i = 0; i < values.length; i++) {
                if (!fits(values[i], operands.get(i))) throw new RuleTrials.NotApplicable();
            }
            if (!isJdk(((java.lang.reflect.Member) target).getDeclaringClass())) hasMetUsersCode.set(true);
            Object receiver = hasReceiver ? values[0] : null;
            int first = hasReceiver ? 1 : 0;
            Object[] arguments = new Object[values.length - first];
            Arrays.setAll(arguments, i -> narrowed(values[first + i], operands.get(first + i)));
            try {
                if (target instanceof Constructor) return ((Constructor<?>) target).newInstance(arguments);
                boolean isField = target instanceof Field;
                Class<?> type = isField ? ((Field) target).getType() : ((Method) target).getReturnType();
                Object result = isField ? ((Field) target).get(receiver) : ((Method) target).invoke(receiver, arguments);
                return type.isPrimitive() ? widened(result) : result;
            } catch (InvocationTargetException thrown) {
                throw new Thrown(thrown.getCause(), false);
            }
        }
    }

    /** Whether a variable of the type can hold the value. */
    static boolean fits(Object value, Class<?> type) {
        return type.isPrimitive() ? widened(narrowed(value, type)).equals(value) : value == null || type.isInstance(value);
    }

    private static Object narrowed(Object value, Class<?> type) {
        if (type == boolean.class) return (int) value != 0;
        if (type == byte.class) return (byte) (int) value;
        if (type == char.class) return (char) (int) value;
        if (type == short.class) return (short) (int) value;
        return value;
    }

    static Object widened(Object value) {
        if (value instanceof Boolean) return (boolean) value ? 1 : 0;
        if (value instanceof Character) return (int) (char) value;
        if (value instanceof Byte || value instanceof Short) return ((Number) value).intValue();
        return value;
    }
}
