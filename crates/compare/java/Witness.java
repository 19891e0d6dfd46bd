import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Shows where two versions of a method differ. Run it with each side: java -cp SIDE.jar Witness.java */
public final class Witness {
    static final Object NOTHING = new Object();
    static final int SECONDS_TO_WAIT = 5;
    /** The objects that exist before the call. */
    static Object[] o;

    static void prepare() throws Exception {
        o = new Object[0]; // witness
    }

    static Object run() throws Exception {
        return NOTHING; // witness
    }

    static String observe(Object outcome) throws Exception {
        return ""; // witness
    }

    public static void main(String[] arguments) throws Exception {
        prepare();
        FutureTask<String> task = new FutureTask<>(() -> {
            try {
                Object result = run();
                return (result == NOTHING ? "returns" : "returns " + show(result)) + observe(result);
            } catch (InvocationTargetException thrown) {
                return "throws " + show(thrown.getCause()) + observe(thrown.getCause());
            }
        });
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
        try {
            System.out.println(task.get(SECONDS_TO_WAIT, TimeUnit.SECONDS));
        } catch (TimeoutException stillRunning) {
            System.out.println("does not end");
        }
    }

    static Object call(String owner, String name, String descriptor, Object[] arguments) throws Exception {
        Class<?> type;
        try {
            type = Class.forName(owner);
        } catch (Error failed) {
            throw new InvocationTargetException(failed);
        }
        MethodType wanted = MethodType.fromMethodDescriptorString(descriptor, type.getClassLoader());
        if (name.equals("<init>")) {
            Constructor<?> constructor = type.getDeclaredConstructor(wanted.parameterArray());
            constructor.setAccessible(true);
            return constructor.newInstance(arguments);
        }
        for (Method method : type.getDeclaredMethods()) {
            MethodType own = MethodType.methodType(method.getReturnType(), method.getParameterTypes());
            if (method.getName().equals(name) && own.equals(wanted)) {
                method.setAccessible(true);
                Object result = Modifier.isStatic(method.getModifiers())
                        ? method.invoke(null, arguments)
                        : method.invoke(arguments[0], Arrays.copyOfRange(arguments, 1, arguments.length));
                return wanted.returnType() == void.class ? NOTHING : result;
            }
        }
        return NOTHING;
    }

    static Field field(String owner, String name) throws Exception {
        Field field = Class.forName(owner).getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }

    /** An object whose constructor has not run. */
    static Object allocate(String type) throws Exception {
        Object unsafe = field("sun.misc.Unsafe", "theUnsafe").get(null);
        return unsafe.getClass().getMethod("allocateInstance", Class.class).invoke(unsafe, Class.forName(type));
    }

    static Object array(String type, Object[] elements) throws Exception {
        Object array = Array.newInstance(Class.forName(type).getComponentType(), elements.length);
        for (int i = 0; i < elements.length; i++) {
            Array.set(array, i, elements[i]);
        }
        return array;
    }

    /** A string or box that is no other. */
    static Object copy(Object value) throws Exception {
        return value.getClass().getConstructor(MethodType.methodType(value.getClass()).unwrap().returnType()).newInstance(value);
    }

    static String show(Object value) {
        if (value == null || value instanceof Integer || value instanceof Boolean || value instanceof Class) {
            return value instanceof Class ? "class " + ((Class<?>) value).getName() : String.valueOf(value);
        }
        switch (value.getClass().getName()) {
            case "java.lang.Long": return value + "L";
            case "java.lang.Byte": return "(byte) " + value;
            case "java.lang.Short": return "(short) " + value;
            case "java.lang.Character": return "(char) " + (int) (Character) value;
            case "java.lang.Float": return floating(value.toString(), "Float", "f");
            case "java.lang.Double": return floating(value.toString(), "Double", "");
            case "java.lang.String": return quoted(value.toString());
            case "java.lang.StringBuilder": return "a builder of " + quoted(value.toString());
            default: break;
        }
        for (int i = 0; i < o.length; i++) {
            if (o[i] == value) {
                return "o[" + i + "]";
            }
        }
        return "a " + value.getClass().getName();
    }

    static String floating(String text, String type, String suffix) {
        if (text.endsWith("Infinity")) {
            return type + (text.startsWith("-") ? ".NEGATIVE_INFINITY" : ".POSITIVE_INFINITY");
        }
        return text.equals("NaN") ? type + ".NaN" : text + suffix;
    }

    static String quoted(String text) {
        StringBuilder out = new StringBuilder("\"");
        for (char unit : text.toCharArray()) {
            boolean isOctal = unit < ' ' || unit == '"' || unit == '\\';
            out.append(isOctal || unit > '~' ? '\\' + String.format(isOctal ? "%03o" : "u%04x", (int) unit) : unit);
        }
        return out.append('"').toString();
    }
}
