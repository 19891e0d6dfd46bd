import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** Prints what each example of the named classes does, for each combination of inputs. */
public class Results {
    public static void main(String[] classes) throws ReflectiveOperationException {
        for (String name : classes) {
            Method[] methods = Class.forName(name).getDeclaredMethods();
            Arrays.sort(methods, Comparator.comparing(Method::getName));
            for (Method method : methods) {
                if (Modifier.isPublic(method.getModifiers())) {
                    printAll(method, new Object[method.getParameterCount()], 0);
                }
            }
        }
    }

    /** Tries each value for the arguments from {@code position} on. */
    private static void printAll(Method example, Object[] arguments, int position) throws IllegalAccessException {
        if (position == arguments.length) {
            System.out.println(example.getName() + Arrays.toString(arguments) + " " + outcome(example, arguments));
            return;
        }
        Class<?> type = example.getParameterTypes()[position];
        List<Object> values = new ArrayList<>(Inputs.USUAL.get(type));
        values.addAll(Inputs.ODD.get(type));
        for (Object value : values) {
            arguments[position] = value;
            printAll(example, arguments, position + 1);
        }
    }

    /** Whether this is one of the numbers that the JDK keeps, which `==` can tell. */
    private static boolean isShared(Object result) {
        if (result instanceof BigDecimal decimal) {
            return decimal == BigDecimal.valueOf(decimal.unscaledValue().longValue(), decimal.scale());
        }
        return result instanceof BigInteger integer && integer == BigInteger.valueOf(integer.longValue());
    }

    private static String outcome(Method example, Object[] arguments) throws IllegalAccessException {
        try {
            Object result = example.invoke(null, arguments);
            return result == null ? "null" : result.getClass().getName() + " " + result + (isShared(result) ? ", shared" : "");
        } catch (InvocationTargetException thrown) {
            return "throws " + thrown.getCause().getClass().getName();
        }
    }
}
