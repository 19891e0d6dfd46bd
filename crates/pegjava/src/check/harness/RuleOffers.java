import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** The makers that the script offers for a type: its subclasses' constructors, the library's factories, and views. */
final class RuleOffers {
    /** Each kind is chosen as often as any other, however few makers it has. */
    private enum Kind { CONSTRUCTOR, FACTORY, METHOD, WITH_LAMBDA }

    private static final class Offer {
        final String owner;
        final String name;
        final String descriptor;

        Offer(Iterator<String> fields) {
            owner = RuleCheck.decoded(fields.next());
            name = RuleCheck.decoded(fields.next());
            descriptor = RuleCheck.decoded(fields.next());
        }
    }

    private final RuleLibrary library;
    private final Map<String, List<Offer>> offers = new ConcurrentHashMap<>();
    private final Map<Class<?>, List<List<Executable>>> byKind = new ConcurrentHashMap<>();

    RuleOffers(RuleLibrary library) {
        this.library = library;
    }

    /** Takes the rest of a line of the script. */
    void add(String className, Iterator<String> fields) {
        offers.computeIfAbsent(className, name -> new ArrayList<>()).add(new Offer(fields));
    }

    /** The usable makers of a type, with one list for each kind that it has. */
    List<List<Executable>> of(Class<?> type) {
        return byKind.computeIfAbsent(type, this::resolveAll);
    }

    private List<List<Executable>> resolveAll(Class<?> type) {
        Map<Kind, List<Executable>> found = new TreeMap<>();
        for (Offer offer : offers.getOrDefault(type.getName(), List.of())) {
            try {
                Executable maker = resolve(offer);
                if (isSafe(maker)) found.computeIfAbsent(kindOf(maker), kind -> new ArrayList<>()).add(maker);
            } catch (ReflectiveOperationException | TypeNotPresentException | LinkageError absent) {
                continue;
            }
        }
        return new ArrayList<>(found.values());
    }

    private Executable resolve(Offer offer) throws ReflectiveOperationException {
        Class<?> owner = library.typeOf("L" + offer.owner + ";");
        Class<?>[] parameters = MethodType.fromMethodDescriptorString(offer.descriptor, library.loader()).parameterArray();
        return offer.name.equals("<init>") ? owner.getDeclaredConstructor(parameters) : owner.getDeclaredMethod(offer.name, parameters);
    }

    /** What declares a checked exception often reads or writes something outside the JVM. */
    private static boolean isSafe(Executable maker) {
        return RuleMakers.isUsable(maker)
                && !Thread.class.isAssignableFrom(maker.getDeclaringClass())
                && Arrays.stream(maker.getExceptionTypes()).allMatch(RuntimeException.class::isAssignableFrom);
    }

    private static Kind kindOf(Executable maker) {
        if (takesLambda(maker)) return Kind.WITH_LAMBDA;
        if (maker instanceof Constructor) return Kind.CONSTRUCTOR;
        return Modifier.isStatic(maker.getModifiers()) ? Kind.FACTORY : Kind.METHOD;
    }

    static boolean takesLambda(Executable maker) {
        List<Class<?>> values = List.of(Iterable.class, Comparable.class, Comparator.class);
        return Arrays.stream(maker.getParameterTypes()).anyMatch(type -> !values.contains(type) && RuleCallback.methodOf(type) != null);
    }
}
