import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Shows where two versions of a method differ. Run it with each side: java -cp SIDE.jar Witness.java */
public final class Witness {
    static final boolean SHOWS_RESULT = true, IS_APPROXIMATE = false; // witness
    static final Object NOTHING = new Object();
    static final int SECONDS_TO_WAIT = 5;
    static final ClassLoader LOADER = MethodHandles.lookup().lookupClass().getClassLoader();
    /** What the method has printed. */
    static final ByteArrayOutputStream OUT = new ByteArrayOutputStream(), ERR = new ByteArrayOutputStream();
    /** Each call of a stub: the stub, the method and the arguments. */
    static final List<Object[]> CALLS = new ArrayList<>();
    /** The answers of each stub's methods: whether it throws, and the value. */
    static final Map<List<Object>, List<Object[]>> ANSWERS = new HashMap<>();
    /** How often each stub's methods have been called. */
    static final Map<List<Object>, Integer> TURNS = new HashMap<>();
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
        PrintStream out = System.out;
        PrintStream err = System.err;
        // The sides differ in any locale, but the text of an outcome may depend on it.
        Locale.setDefault(Locale.US);
        System.setOut(new PrintStream(OUT, true, StandardCharsets.UTF_8));
        System.setErr(new PrintStream(ERR, true, StandardCharsets.UTF_8));
        ExecutorService thread = Executors.newSingleThreadExecutor(task -> {
            Thread daemon = new Thread(task);
            daemon.setDaemon(true);
            return daemon;
        });
        try {
            thread.submit(() -> {
                prepare();
                return null;
            }).get();
            out.println(thread.submit(() -> outcome()).get(SECONDS_TO_WAIT, TimeUnit.SECONDS));
        } catch (TimeoutException stillRunning) {
            out.println("does not end");
        } finally {
            thread.shutdown();
            System.setOut(out);
            System.setErr(err);
        }
    }

    static String outcome() throws Exception {
        OUT.reset();
        ERR.reset();
        CALLS.clear();
        Object result;
        try {
            result = run();
        } catch (InvocationTargetException thrown) {
            return "throws " + show(thrown.getCause()) + observe(thrown.getCause());
        }
        return (result == NOTHING || !SHOWS_RESULT ? "returns" : "returns " + show(result)) + observe(result);
    }

    static Class<?> load(String name) throws Exception {
        return Class.forName(name, false, LOADER);
    }

    /** Only one side may have the class. */
    static void initialize(String name) {
        try {
            Class.forName(name);
        } catch (ClassNotFoundException absent) {
            return;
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
        return type.getModule().isNamed() ? MethodHandles.lookup() : MethodHandles.privateLookupIn(type, MethodHandles.lookup());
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

    /** An instance of an interface that notes each call, and gives its answers in turn. */
    static Object stub(String name) throws Exception {
        Class<?> type = load(name);
        return Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type},
                (stub, method, arguments) -> reply(stub, method, arguments == null ? new Object[0] : arguments));
    }

    static void answer(Object stub, String owner, String name, String descriptor, boolean isThrown, Object value) {
        ANSWERS.computeIfAbsent(List.of(show(stub), name + descriptor), key -> new ArrayList<>()).add(new Object[] {isThrown, value});
    }

    static Object reply(Object stub, Method method, Object[] arguments) throws Throwable {
        Class<?> owner = method.getDeclaringClass();
        if (owner == Object.class) {
            return arguments.length == 1 ? (Object) (stub == arguments[0])
                    : method.getName().equals("hashCode") ? (Object) System.identityHashCode(stub) : show(stub);
        }
        if (method.isDefault()) {
            if (!owner.getModule().isNamed()) {
                return lookup(owner).unreflectSpecial(method, owner).asFixedArity().bindTo(stub).invokeWithArguments(arguments);
            }
            // It is looked up, since Java 11 lacks it.
            MethodType type = MethodType.methodType(Object.class, Object.class, Method.class, Object[].class);
            return MethodHandles.lookup().findStatic(InvocationHandler.class, "invokeDefault", type).asFixedArity().invoke(stub, method, arguments);
        }
        Class<?> result = method.getReturnType();
        String selector = method.getName() + MethodType.methodType(result, method.getParameterTypes()).toMethodDescriptorString();
        List<Object> call = new ArrayList<>(List.of(stub, selector));
        call.addAll(Arrays.asList(arguments));
        CALLS.add(call.toArray());
        List<Object> key = List.of(show(stub), selector);
        int turn = TURNS.merge(key, 1, Integer::sum) - 1;
        List<Object[]> answers = ANSWERS.get(key);
        if (answers == null) {
            return MethodHandles.zero(result).invoke();
        }
        Object[] answer = answers.get(turn % answers.size());
        if ((Boolean) answer[0]) {
            throw (Throwable) answer[1];
        }
        return answer[1];
    }

    static String callOfStub(int position) {
        return position < CALLS.size() ? show(CALLS.get(position)[0]) + "." + CALLS.get(position)[1] : "nothing";
    }

    static String printed(ByteArrayOutputStream stream) {
        return stream.toString(StandardCharsets.UTF_8).replace(System.lineSeparator(), "\n");
    }

    /** The elements of a collection that has no order of its own, in that of their texts or their keys' texts. */
    static Object sorted(Object collection) {
        Object[] elements = ((Collection<?>) collection).toArray();
        Arrays.sort(elements, Comparator.comparing(it -> show(isEntryOfJdk(it) ? ((Map.Entry<?, ?>) it).getKey() : it)));
        return elements;
    }

    static boolean isEntryOfJdk(Object value) {
        return value instanceof Map.Entry && value.getClass().getModule().isNamed();
    }

    static String show(Object value) {
        if (value == null || value instanceof Integer || value instanceof Boolean || value instanceof Class) {
            return value instanceof Class ? "class " + ((Class<?>) value).getName() : String.valueOf(value);
        }
        if (value instanceof Enum) {
            return ((Enum<?>) value).getDeclaringClass().getName() + "." + ((Enum<?>) value).name();
        }
        String type = value.getClass().getName();
        switch (type) {
            case "java.lang.Long": return value + "L";
            case "java.lang.Byte": return "(byte) " + value;
            case "java.lang.Short": return "(short) " + value;
            case "java.lang.Character": return character((Character) value);
            case "java.lang.Float": return real((Float) value, "Float", "f");
            case "java.lang.Double": return real((Double) value, "Double", "");
            case "java.lang.String": return quoted(value.toString());
            case "java.lang.StringBuilder": return "a builder of " + quoted(value.toString());
            default: break;
        }
        for (int i = 0; i < o.length; i++) {
            if (o[i] == value) {
                return "o[" + i + "]";
            }
        }
        // A compiler chooses the names of these classes.
        return value.getClass().isSynthetic() || type.matches(".*\\$[0-9][^.]*") ? "an object" : "a " + type;
    }

    static String character(char unit) {
        return unit >= ' ' && unit <= '~' && unit != '\'' && unit != '\\' ? "'" + unit + "'" : "(char) " + (int) unit;
    }

    /** With the fewest digits that read back, which not every JDK prints. */
    static String real(double value, String type, String suffix) {
        if (Double.isNaN(value) || Double.isInfinite(value)) {
            return type + (value < 0 ? ".NEGATIVE_INFINITY" : value > 0 ? ".POSITIVE_INFINITY" : ".NaN");
        }
        if (value == 0) {
            return value + suffix;
        }
        BigDecimal rounded = null;
        for (int digits = 1; digits <= (IS_APPROXIMATE ? 5 : 17); digits++) {
            rounded = new BigDecimal(value).round(new MathContext(digits, RoundingMode.HALF_EVEN));
            if (value == (suffix.isEmpty() ? Double.parseDouble(rounded.toString()) : Float.parseFloat(rounded.toString()))) {
                break;
            }
        }
        int exponent = rounded.precision() - rounded.scale() - 1;
        boolean isPlain = exponent >= -3 && exponent < 7;
        String number = (isPlain ? rounded : rounded.movePointLeft(exponent)).stripTrailingZeros().toPlainString();
        return (IS_APPROXIMATE ? "about " : "") + number + (number.contains(".") ? "" : ".0") + (isPlain ? "" : "E" + exponent) + suffix;
    }

    static String quoted(String text) {
        StringBuilder out = new StringBuilder("\"");
        for (char unit : text.toCharArray()) {
            if (unit == '\n' || unit == '"' || unit == '\\') {
                out.append('\\').append(unit == '\n' ? 'n' : unit);
            } else if (unit < ' ' || unit > '~') {
                out.append('\\').append(String.format(unit < ' ' ? "%03o" : "u%04x", (int) unit));
            } else {
                out.append(unit);
            }
        }
        return out.append('"').toString();
    }
}
