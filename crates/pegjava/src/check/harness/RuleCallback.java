import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;

/** Stands for a lambda. Its answer depends on its arguments alone, and it records each call. */
final class RuleCallback {
    private static final Map<Object, RuleCallback> BY_INSTANCE = Collections.synchronizedMap(new WeakHashMap<>());
    private static final ThreadLocal<Set<RuleCallback>> CALLED_IN_READING = new ThreadLocal<>();

    /** Gives the result of a call for a seed. */
    interface Answers {
        Object of(Class<?> type, int seed) throws Exception;
    }

    private final Class<?> resultType;
    private final RuleText text;
    private final Answers answers;
    private final List<String> calls = new ArrayList<>();
    private boolean isOfView;

    private RuleCallback(Class<?> resultType, RuleText text, Answers answers) {
        this.resultType = resultType;
        this.text = text;
        this.answers = answers;
    }

    /** The one abstract method of a public interface, or null for any other type. */
    static Method methodOf(Class<?> type) {
        if (!type.isInterface() || !Modifier.isPublic(type.getModifiers())) return null;
        List<Method> methods = Arrays.stream(type.getMethods())
                .filter(method -> Modifier.isAbstract(method.getModifiers()))
                .filter(method -> !method.getName().equals("equals") || method.getParameterCount() != 1)
                .collect(Collectors.toList());
        return methods.size() == 1 ? methods.get(0) : null;
    }

    /** Does {@code reading}, and says whether it has called a lambda. Such a lambda belongs to a lazy view. */
    static boolean findsView(Callable<?> reading) throws Exception {
        Set<RuleCallback> called = new HashSet<>();
        CALLED_IN_READING.set(called);
        try {
            reading.call();
        } finally {
            CALLED_IN_READING.remove();
        }
        for (RuleCallback callback : called) callback.isOfView = true;
        return !called.isEmpty();
    }

    /** An instance of the type, or null if that is no public interface with one abstract method. */
    static Object of(Class<?> type, RuleText text, Answers answers) throws ReflectiveOperationException {
        Method method = methodOf(type);
        if (method == null) return null;
        RuleCallback callback = new RuleCallback(method.getReturnType(), text, answers);
        MethodHandle handle = MethodHandles.lookup().bind(callback, "answer", MethodType.methodType(Object.class, Object[].class));
        Object instance = MethodHandleProxies.asInterfaceInstance(type, handle.asCollector(Object[].class, method.getParameterCount()));
        BY_INSTANCE.put(instance, callback);
        return instance;
    }

    /** The calls that a value has had, or null if it is no callback. */
    static String callsOf(Object value) {
        RuleCallback callback = MethodHandleProxies.isWrapperInstance(value) ? BY_INSTANCE.get(value) : null;
        return callback == null ? null : "a lambda with the calls " + callback.calls;
    }

    Object answer(Object[] arguments) throws Exception {
        String call = text.of(arguments);
        calls.add(call);
        if (CALLED_IN_READING.get() != null) CALLED_IN_READING.get().add(this);
        if (isOfView) RuleEffects.noteCallOfLambda(call);
        return answers.of(resultType, call.hashCode());
    }
}
