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
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The user's code that may be run: the declared members, and the constructors that the script calls harmless. A script
 * that is open also allows what builds operands and what shows results.
 */
final class RuleLibrary {
    private final List<File> classPath = new ArrayList<>();
    private final List<Member> declared = new ArrayList<>();
    /** The members that make objects, by the name of their result's class. */
    private final Map<String, List<Member>> makers = new TreeMap<>();
    private final Map<Class<?>, List<Member>> makersByType = new ConcurrentHashMap<>();
    /** The declared methods that may change their receivers. */
    private final List<Member> mutators = new ArrayList<>();
    private final Set<String> enums = new HashSet<>();
    private final Set<String> caches = new HashSet<>();
    private ClassLoader loader;
    /** It is null unless the script is open. */
    RuleMakers undeclaredMakers;
    /** Whether the current trial has met the user's code, so that its objects may lead back there. */
    final ThreadLocal<Boolean> hasMetUsersCode = ThreadLocal.withInitial(() -> false);
    /** Whether the makers of each type of operand have ever returned, in the trials of the current claim. */
    final Map<Class<?>, Boolean> wasMade = new ConcurrentHashMap<>();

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
                if (Boolean.parseBoolean(fields.next())) mutators.add(member);
                break;
            case "constructor":
                addMaker(new Member(RuleCheck.decoded(fields.next()), "<init>", RuleCheck.decoded(fields.next()), false));
                break;
            case "offer":
                undeclaredMakers.offers.add(className(fields.next()), fields);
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

    /** The makers of the class, and those of its subtypes unless it is the JDK's. */
    List<Member> makersOf(Class<?> type) {
        return makersByType.computeIfAbsent(type, this::findMakers);
    }

    private List<Member> findMakers(Class<?> type) {
        List<Member> present = new ArrayList<>();
        for (Map.Entry<String, List<Member>> ofResult : makers.entrySet()) {
            for (Member maker : ofResult.getValue()) {
                try {
                    boolean fits = ofResult.getKey().equals(type.getName())
                            || !isJdk(type) && !maker.hasReceiver && type.isAssignableFrom(Class.forName(ofResult.getKey(), false, loader()));
                    if (fits) present.add(maker.resolved());
                } catch (ReflectiveOperationException | TypeNotPresentException | LinkageError absent) {
                    // The claims about this member report it.
                    continue;
                }
            }
        }
        return present;
    }

    /** The declared methods of the user's with which a client may change this object. */
    List<Member> mutatorsOf(Object made) {
        List<Member> found = new ArrayList<>();
        for (Member mutator : mutators) {
            try {
                Class<?> owner = mutator.resolved().operands.get(0);
                boolean isPrivate = Modifier.isPrivate(((java.lang.reflect.Member) mutator.target).getModifiers());
                if (!isJdk(owner) && owner.isInstance(made) && mutator.target instanceof Method && !isPrivate) found.add(mutator);
            } catch (ReflectiveOperationException | TypeNotPresentException | LinkageError absent) {
                continue;
            }
        }
        return found;
    }

    /** The public methods that have run since the last call, each as the number of its member and the class of its body. */
    String takeReachedBodies() {
        StringJoiner bodies = new StringJoiner(" ");
        for (int number = 0; number < declared.size(); number++) {
            Member member = declared.get(number);
            for (Class<?> receiver : member.receivers) {
                try {
                    // A public class has a bridge to each method that it inherits from one that is not public.
                    for (Class<?> type = receiver; type != null; ) {
                        Method body = type.getMethod(member.name, ((Method) member.target).getParameterTypes());
                        bodies.add(number + ":" + body.getDeclaringClass().getName());
                        type = body.isBridge() && isInherited(body) ? body.getDeclaringClass().getSuperclass() : null;
                    }
                } catch (NoSuchMethodException | LinkageError unknown) {
                    continue;
                }
            }
            member.receivers.clear();
        }
        return bodies.toString();
    }

    private static boolean isInherited(Method bridge) {
        return Arrays.stream(bridge.getDeclaringClass().getDeclaredMethods()).noneMatch(
                other -> !other.isBridge() && other.getName().equals(bridge.getName()) && other.getParameterCount() == bridge.getParameterCount());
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
        /** The classes of the objects on which it has been called. */
        private final Set<Class<?>> receivers = ConcurrentHashMap.newKeySet();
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

        boolean isConstant() {
            return target instanceof Field && !hasReceiver && !isVariable();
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
            if (hasReceiver && target instanceof Method) receivers.add(receiver.getClass());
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
