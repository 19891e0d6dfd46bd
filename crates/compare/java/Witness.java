import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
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
        if (name.equals("<clinit>")) {
            return NOTHING;
        }
        MethodType wanted = MethodType.fromMethodDescriptorString(descriptor, type.getClassLoader());
        MethodHandle handle;
        if (name.equals("<init>")) {
            handle = lookup(type).findConstructor(type, wanted);
        } else if (arguments.length == wanted.parameterCount()) {
            handle = lookup(type).findStatic(type, name, wanted);
        } else {
            handle = lookup(type).findVirtual(type, name, wanted);
        }
        Object result = invoke(handle, arguments);
        return handle.type().returnType() == void.class ? NOTHING : result;
    }

    /** Unlike reflection, a lookup does not load the classes that the other members name, which may be absent. */
    static MethodHandles.Lookup lookup(Class<?> type) throws Exception {
        return MethodHandles.privateLookupIn(type, MethodHandles.lookup());
    }

    static Object invoke(MethodHandle handle, Object... arguments) throws InvocationTargetException {
        try {
            return handle.asFixedArity().invokeWithArguments(arguments);
        } catch (Throwable thrown) {
            throw new InvocationTargetException(thrown);
        }
    }

    /** The holder of a static field is null. */
    static VarHandle variable(String owner, String name, String descriptor, Object holder) throws Exception {
        Class<?> type = Class.forName(owner);
        Class<?> held = MethodType.fromMethodDescriptorString("()" + descriptor, type.getClassLoader()).returnType();
        return holder == null ? lookup(type).findStaticVarHandle(type, name, held) : lookup(type).findVarHandle(type, name, held);
    }

    static Object get(String owner, String name, String descriptor, Object holder) throws Exception {
        VarHandle variable = variable(owner, name, descriptor, holder);
        return holder == null ? variable.get() : variable.get(holder);
    }

    static void set(String owner, String name, String descriptor, Object holder, Object value) throws Exception {
        VarHandle variable = variable(owner, name, descriptor, holder);
        if (!variable.isAccessModeSupported(VarHandle.AccessMode.SET)) {
            // Only reflection writes a final field.
            field(owner, name).set(holder, value);
        } else if (holder == null) {
            variable.set(value);
        } else {
            variable.set(holder, value);
        }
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
