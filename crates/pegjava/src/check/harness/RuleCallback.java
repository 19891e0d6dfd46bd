import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.stream.Collectors;

/** Stands for a lambda. Its answer depends on its arguments alone, and it records each call. */
final class RuleCallback {
    private static final Map<Object, RuleCallback> BY_INSTANCE = Collections.synchronizedMap(new WeakHashMap<>());

    /** Gives the result of a call for a seed. */
    interface Answers {
        Object of(Class<?> type, int seed) throws Exception;
    }

    private final Class<?> resultType;
    private final RuleText text;
    private final Answers answers;
    private final List<String> calls = new ArrayList<>();

    private RuleCallback(Class<?> resultType, RuleText text, Answers answers) {
        this.resultType = resultType;
        this.text = text;
        this.answers = answers;
    }

    /** An instance of the type, or null if that is no public interface with one abstract method. */
    static Object of(Class<?> type, RuleText text, Answers answers) throws ReflectiveOperationException {
        if (!type.isInterface() || !Modifier.isPublic(type.getModifiers())) return null;
        List<Method> methods = Arrays.stream(type.getMethods())
                .filter(method -> Modifier.isAbstract(method.getModifiers()) && !method.getName().equals("equals"))
                .collect(Collectors.toList());
        if (methods.size() != 1) return null;
        RuleCallback callback = new RuleCallback(methods.get(0).getReturnType(), text, answers);
        MethodHandle handle = MethodHandles.lookup().bind(callback, "answer", MethodType.methodType(Object.class, Object[].class));
        Object instance = MethodHandleProxies.asInterfaceInstance(type, handle.asCollector(Object[].class, methods.get(0).getParameterCount()));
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
        return answers.of(resultType, call.hashCode());
    }
}
