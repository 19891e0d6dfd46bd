import java.io.File;
import java.io.IOException;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipFile;

/**
 * Builds a library's objects as a client would: with constructors, factories, builders and constants, and then with
 * methods such as {@code add}. No rule file declares those, so only {@code learn --trust} uses this.
 */
final class RuleMakers {
    private static final int DEEPEST_OBJECT = 3;
    private static final int MOST_RELATIVES = 300;
    private static final int TRIES_PER_OPERAND = 16;
    private static final int TRIES_PER_PART = 3;
    private static final int MOST_CHANGES = 5;
    private static final Pattern MUTATOR = Pattern.compile("(add|append|offer|push|put|set)([A-Z].*)?");
    /** What takes one of these may open something. */
    private static final Pattern RESOURCE = Pattern.compile("java\\.(io\\.File.*|nio\\.(file|channels)\\..*|net\\..*|sql\\..*)");

    private final RuleLibrary library;
    private final Map<Class<?>, List<Member>> makers = new ConcurrentHashMap<>();
    private final Map<Class<?>, List<Method>> mutators = new ConcurrentHashMap<>();
    /** Whether each maker that has been used gives the same each time, which one that reads the clock does not. */
    private final Map<Member, Boolean> repeats = new ConcurrentHashMap<>();
    private Set<String> classNames;

    RuleMakers(RuleLibrary library) {
        this.library = library;
    }

    boolean canMake(Class<?> type) {
        return !makersOf(type).isEmpty();
    }

    /** An instance of a type that {@link #canMake} admits. */
    Object make(Class<?> type, RuleValues values, int depth) throws Exception {
        int tries = depth > DEEPEST_OBJECT ? 0 : depth == 0 ? TRIES_PER_OPERAND : TRIES_PER_PART;
        // Most makers of a family give its simple members, and those that can be filled have more states.
        int triesForMutable = depth == 0 && values.oneIn(2) ? tries / 2 : tries;
        for (; tries > 0; tries--) {
            Member maker = values.pick(makersOf(type));
            try {
                Object[] operands = values.parts(operandsOf(maker), depth + 1);
                Object made = run(maker, operands);
                if (made == null || !repeats(maker, operands)) continue;
                if (tries > triesForMutable && mutatorsOf(made).isEmpty()) continue;
                // A constant is shared by both sides and by all trials.
                if (depth <= 1 && !(maker instanceof Field) && made != run(maker, operands)) change(made, values, depth);
                // Type arguments are erased, so a maker may have been given elements that it cannot use.
                if (!new RuleText(library, true).of(made).contains(RuleText.BROKEN)) return made;
            } catch (ReflectiveOperationException | RuleTrials.NotApplicable | UnsupportedOperationException | LinkageError refused) {
                continue;
            }
        }
        throw new RuleTrials.NotApplicable();
    }

    private boolean repeats(Member maker, Object[] operands) throws Exception {
        if (!repeats.containsKey(maker)) {
            RuleText text = new RuleText(library, true);
            // A maker may use up a stream that it is given, so this compares the second and the third object.
            String second = text.of(run(maker, operands));
            Thread.sleep(2);
            repeats.put(maker, second.equals(text.of(run(maker, operands))));
        }
        return repeats.get(maker);
    }

    private void change(Object made, RuleValues values, int depth) throws Exception {
        List<Method> methods = mutatorsOf(made);
        for (int left = methods.isEmpty() ? 0 : values.between(0, MOST_CHANGES); left > 0; left--) {
            Method method = values.pick(methods);
            try {
                method.invoke(made, values.parts(List.of(method.getParameterTypes()), depth + 2));
            } catch (ReflectiveOperationException | RuleTrials.NotApplicable | UnsupportedOperationException refused) {
                continue;
            }
        }
    }

    private List<Method> mutatorsOf(Object made) {
        return mutators.computeIfAbsent(made.getClass(), RuleMakers::findMutators);
    }

    private static List<Method> findMutators(Class<?> type) {
        return Arrays.stream(type.getMethods())
                .filter(method -> !Modifier.isStatic(method.getModifiers()) && MUTATOR.matcher(method.getName()).matches())
                .filter(RuleMakers::isUsable)
                .sorted(Comparator.comparing(Method::toString))
                .collect(Collectors.toList());
    }

    private static List<Class<?>> operandsOf(Member maker) {
        List<Class<?>> types = new ArrayList<>();
        if (maker instanceof Method && !Modifier.isStatic(maker.getModifiers())) types.add(maker.getDeclaringClass());
        if (maker instanceof Executable) types.addAll(List.of(((Executable) maker).getParameterTypes()));
        return types;
    }

    private static Object run(Member maker, Object[] operands) throws ReflectiveOperationException {
        if (maker instanceof Field) return ((Field) maker).get(null);
        if (maker instanceof Constructor) return ((Constructor<?>) maker).newInstance(operands);
        if (Modifier.isStatic(maker.getModifiers())) return ((Method) maker).invoke(null, operands);
        return ((Method) maker).invoke(operands[0]);
    }

    private List<Member> makersOf(Class<?> type) {
        return makers.computeIfAbsent(type, this::findMakers);
    }

    private List<Member> findMakers(Class<?> type) {
        List<Member> found = new ArrayList<>();
        addMakers(type, type, found);
        for (Class<?> nested : type.getClasses()) addMakers(nested, type, found);
        if (type.getEnclosingClass() != null) addMakers(type.getEnclosingClass(), type, found);
        if (found.isEmpty() || type.isInterface()) {
            for (String name : relativesOf(type)) {
                try {
                    Class<?> relative = Class.forName(name, false, library.loader());
                    if (type.isAssignableFrom(relative) || !type.isInterface()) addMakers(relative, type, found);
                } catch (ClassNotFoundException | LinkageError absent) {
                    continue;
                }
            }
        }
        found.sort(Comparator.comparing(Member::toString));
        return found;
    }

    /** Adds the members of {@code owner} that give a {@code type}. */
    private static void addMakers(Class<?> owner, Class<?> type, List<Member> found) {
        if (Thread.class.isAssignableFrom(owner)) return;
        if (Modifier.isPublic(type.getModifiers()) && !Modifier.isPublic(owner.getModifiers())) return;
        List<Member> members = new ArrayList<>();
        if (type.isAssignableFrom(owner) && !Modifier.isAbstract(owner.getModifiers()) && !owner.isEnum()) {
            members.addAll(List.of(owner.getDeclaredConstructors()));
        }
        for (Method method : owner.getDeclaredMethods()) {
            boolean builds = method.getName().equals("build") && method.getParameterCount() == 0;
            if ((builds || Modifier.isStatic(method.getModifiers())) && type.isAssignableFrom(method.getReturnType())) members.add(method);
        }
        for (Field field : owner.getDeclaredFields()) {
            boolean isConstant = Modifier.isStatic(field.getModifiers()) && Modifier.isFinal(field.getModifiers());
            if (isConstant && type.isAssignableFrom(field.getType())) members.add(field);
        }
        members.stream().filter(RuleMakers::isUsable).forEach(found::add);
    }

    /** Whether a client may use the member, and it takes nothing that it could open. */
    private static boolean isUsable(Member member) {
        Class<?> owner = member.getDeclaringClass();
        boolean isForPackage = owner.getPackageName().isEmpty() && !Modifier.isPrivate(member.getModifiers());
        return (Modifier.isPublic(member.getModifiers()) || isForPackage)
                && !member.isSynthetic()
                && operandsOf(member).stream().noneMatch(type -> RESOURCE.matcher(type.getName()).matches())
                && ((AccessibleObject) member).trySetAccessible();
    }

    /** The library's classes that most likely implement or make a type: those named like it, and then its package. */
    private List<String> relativesOf(Class<?> type) {
        String[] packages = type.getPackageName().split("\\.");
        String root = String.join(".", Arrays.copyOf(packages, Math.min(packages.length, 3)));
        String lastWord = type.getSimpleName().replaceFirst(".*(?=[A-Z])", "");
        Pattern inPackage = Pattern.compile(Pattern.quote(type.getPackageName()) + "\\.?\\w+");
        return classNames().stream()
                .filter(name -> name.startsWith(root) && !name.equals(type.getName()))
                .filter(name -> name.endsWith(lastWord) || inPackage.matcher(name).matches())
                .sorted(Comparator.comparing((String name) -> !name.endsWith(lastWord)).thenComparing(String::length))
                .limit(MOST_RELATIVES)
                .collect(Collectors.toList());
    }

    /** The top-level classes of the class path. */
    private synchronized Set<String> classNames() {
        if (classNames != null) return classNames;
        classNames = new TreeSet<>();
        for (File entry : library.classPath()) {
            for (String file : filesIn(entry)) {
                if (file.endsWith(".class") && !file.contains("$")) classNames.add(file.replace(".class", "").replaceAll("[/\\\\]", "."));
            }
        }
        return classNames;
    }

    private static List<String> filesIn(File entry) {
        try {
            if (entry.isDirectory()) {
                try (Stream<Path> files = Files.walk(entry.toPath())) {
                    return files.map(file -> entry.toPath().relativize(file).toString()).collect(Collectors.toList());
                }
            }
            try (ZipFile jar = new ZipFile(entry)) {
                return jar.stream().map(file -> file.getName()).collect(Collectors.toList());
            }
        } catch (IOException unreadable) {
            return List.of();
        }
    }
}
