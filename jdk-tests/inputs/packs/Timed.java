import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;

/** A benchmark that calls the example which the property `example` names, as in `Guava.lastPart`, on the usual inputs. */
public class Timed implements LongSupplier {
    private static final int CALLS = 64;
    /** Takes the number of a call. It is a constant, so the JIT compiles it to plain code. */
    private static final MethodHandle EXAMPLE = withInputs(System.getProperty("example").split("\\."));

    private static MethodHandle withInputs(String[] name) {
        try {
            Method[] methods = Class.forName(name[0]).getDeclaredMethods();
            Method method = Arrays.stream(methods).filter(it -> it.getName().equals(name[1])).findAny().orElseThrow();
            MethodHandle example = MethodHandles.lookup().unreflect(method);
            Class<?>[] types = method.getParameterTypes();
            for (int position = 0; position < types.length; position++) {
                example = MethodHandles.filterArguments(example, position, input(types[position], position));
            }
            example = example.asType(example.type().changeReturnType(Object.class));
            return MethodHandles.permuteArguments(example, MethodType.methodType(Object.class, int.class), new int[types.length]);
        } catch (ReflectiveOperationException cause) {
            throw new IllegalArgumentException(cause);
        }
    }

    /** Gives the argument at {@code position} for the number of a call. */
    private static MethodHandle input(Class<?> type, int position) {
        List<?> usual = Inputs.USUAL.get(type);
        Object values = Array.newInstance(type, CALLS);
        for (int call = 0; call < CALLS; call++) {
            Array.set(values, call, usual.get((call + position) % usual.size()));
        }
        return MethodHandles.arrayElementGetter(values.getClass()).bindTo(values);
    }

    @Override
    public long getAsLong() {
        long results = 0;
        try {
            for (int call = 0; call < CALLS; call++) {
                results += (Object) EXAMPLE.invokeExact(call) == null ? 0 : 1;
            }
        } catch (Throwable cause) {
            throw new IllegalStateException(cause);
        }
        return results;
    }
}
