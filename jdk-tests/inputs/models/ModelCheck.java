import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.function.Function;

/** Runs each model beside the JDK's method that it stands for, and prints those that disagree. */
public class ModelCheck {
    static final int TRIALS = 3000;
    static final long[] INTEGERS = {0, 1, -1, 2, 3, 4, 7, -7, 31, 32, 64, 'a', 'B', '0', ' ', 0xd800, 0xdc00, 0xffff,
        0x10000, Integer.MAX_VALUE, Integer.MIN_VALUE, 1L << 31, Long.MAX_VALUE, Long.MIN_VALUE};
    static final double[] REALS = {0.0, -0.0, 1, -1, 0.5, -2.5, 1e30, Double.MIN_VALUE, Double.MAX_VALUE,
        -Double.MAX_VALUE, Float.MAX_VALUE, Double.NaN, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY};
    static final String[] PARTS = {"", "", "a", "B", "b", " ", "0", "7", "-", "ab", "True", "\ud800", "\udc00",
        "\u0130", "i", "\u0131", "\u2003", "2147483648"};
    static final Class<?>[] OBJECTS = {String.class, String.class, Integer.class, Long.class, Double.class, Float.class,
        Boolean.class, Character.class, Byte.class, Short.class};

    static Object any(Class<?> type, Random random, boolean isSmall) {
        boolean isEdge = random.nextInt(3) > 0;
        long integer = isEdge ? INTEGERS[random.nextInt(INTEGERS.length)] : random.nextLong() >> random.nextInt(64);
        double real = isEdge ? REALS[random.nextInt(REALS.length)] : random.nextGaussian();
        if (isSmall || random.nextInt(3) == 0) {
            integer = random.nextInt(8) - 2;
        }
        if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), random.nextInt(4));
            for (int i = 0; i < Array.getLength(array); i++) {
                Array.set(array, i, any(type.getComponentType(), random, true));
            }
            return array;
        }
        return switch (type.getSimpleName()) {
            case "int", "Integer" -> (int) integer;
            case "long", "Long" -> integer;
            case "short", "Short" -> (short) integer;
            case "byte", "Byte" -> (byte) integer;
            case "char", "Character" -> (char) integer;
            case "boolean", "Boolean" -> random.nextBoolean();
            case "float", "Float" -> (float) real;
            case "double", "Double" -> real;
            case "String", "CharSequence" -> PARTS[random.nextInt(PARTS.length)] + PARTS[random.nextInt(PARTS.length)];
            case "Optional" -> random.nextBoolean() ? Optional.empty() : Optional.of(any(Object.class, random, false));
            case "Enum" -> Thread.State.values()[random.nextInt(3)];
            case "StringBuilder" -> new StringBuilder((String) any(String.class, random, false));
            default -> any(OBJECTS[random.nextInt(OBJECTS.length)], random, isSmall);
        };
    }

    /** Equal seeds give equal arguments, which share no object with those of another call. */
    static Object[] arguments(Method model, long seed, boolean hasReceiver) {
        Random random = new Random(seed * 0x9e3779b97f4a7c15L);
        boolean isLength = List.of("copyOf", "repeat", "repeated", "setLength", "make").contains(model.getName());
        Class<?>[] types = model.getParameterTypes();
        Object[] arguments = new Object[types.length];
        for (int i = 0; i < types.length; i++) {
            boolean mayBeNull = !types[i].isPrimitive() && (i > 0 || !hasReceiver);
            if (mayBeNull && random.nextInt(8) == 0) {
                continue;
            }
            boolean isAliased = i > 0 && types[i].isInstance(arguments[0]) && random.nextInt(3) == 0;
            arguments[i] = isAliased ? arguments[0] : any(types[i], random, isLength);
        }
        return arguments;
    }

    interface Call {
        Object with(Object[] arguments) throws Exception;
    }

    static String outcome(Call call, Object[] arguments) throws Exception {
        Object result;
        try {
            result = call.with(arguments);
        } catch (InvocationTargetException failure) {
            result = failure.getCause().getClass();
        } catch (IndexOutOfBoundsException | NullPointerException failure) {
            result = failure.getClass();
        }
        return Arrays.deepToString(new Object[] {result, arguments});
    }

    static <T> T[] rest(T[] all) {
        return Arrays.copyOfRange(all, 1, all.length);
    }

    /** The JDK's method, and whether the model's first parameter is its receiver. */
    record Real(Call call, boolean hasReceiver) {}

    static Real onReceiver(Method model, Class<?> owner, Function<Object, Object> receiver) throws Exception {
        Method method = owner.getMethod(model.getName(), rest(model.getParameterTypes()));
        return new Real(arguments -> {
            Object self = receiver.apply(arguments[0]);
            Object result = method.invoke(self, rest(arguments));
            boolean changes = method.getReturnType() == owner || method.getReturnType() == void.class;
            return changes && self != arguments[0] ? self.toString() : result;
        }, model.getParameterTypes()[0] != Object.class);
    }

    static Real ofJdk(Method model, Class<?> owner) throws Exception {
        for (Method method : owner.getMethods()) {
            if (Modifier.isStatic(method.getModifiers()) && method.getName().equals(model.getName())
                    && Arrays.equals(method.getParameterTypes(), model.getParameterTypes())) {
                return new Real(arguments -> method.invoke(null, arguments), false);
            }
        }
        return onReceiver(model, owner, self -> self);
    }

    static Real real(Method model) throws Exception {
        String owner = model.getDeclaringClass().getSimpleName();
        return switch (owner + "." + model.getName()) {
            case "LocalBuilder.make" -> {
                Constructor<?> constructor = StringBuilder.class.getConstructor(model.getParameterTypes());
                yield new Real(arguments -> constructor.newInstance(arguments).toString(), false);
            }
            case "LocalChars.toCharArray" -> new Real(it -> new String(((String) it[0]).toCharArray()), false);
            case "LocalChars.length" -> new Real(it -> ((String) it[0]).toCharArray().length, true);
            case "LocalChars.load" -> new Real(it -> ((String) it[0]).toCharArray()[(int) it[1]], true);
            case "LocalOptional.of" -> new Real(it -> Optional.of(it[0]).get(), false);
            case "LocalOptional.ofNullable" -> new Real(it -> Optional.ofNullable(it[0]).orElse(null), false);
            case "ObjectsModel.hashNext" -> new Real(it -> Objects.hash((int) it[0] - 31, it[1]), false);
            case "Scans.findChar" -> new Real(it -> ((String) it[0]).indexOf((char) it[1], (int) it[2]), true);
            case "Scans.findLastChar" -> new Real(it -> ((String) it[0]).lastIndexOf((char) it[1]), true);
            case "TypedArrays.clone" -> new Real(it -> cloned(it[0]), false);
            case "TypedArrays.arraycopy" -> new Real(it -> {
                System.arraycopy(it[0], (int) it[1], it[2], (int) it[3], (int) it[4]);
                return null;
            }, false);
            default -> switch (owner) {
                case "LocalBuilder" -> onReceiver(model, StringBuilder.class, text -> new StringBuilder((String) text));
                case "LocalOptional" -> onReceiver(model, Optional.class, Optional::ofNullable);
                case "OptionalModel" -> ofJdk(model, Optional.class);
                case "ArraysModel" -> ofJdk(model, Arrays.class);
                case "ObjectsModel" -> ofJdk(model, Objects.class);
                default -> ofJdk(model, Class.forName("java.lang." + owner.replace("Model", "")));
            };
        };
    }

    static Object cloned(Object array) {
        Object copy = Array.newInstance(array.getClass().getComponentType(), Array.getLength(array));
        System.arraycopy(array, 0, copy, 0, Array.getLength(array));
        return copy;
    }

    /** The first input on which the model is wrong. A function must not throw or return null. */
    static String fault(Method model) throws Exception {
        model.setAccessible(true);
        boolean isPrimitive = model.getDeclaringClass().getSimpleName().equals("Primitives")
                || model.getName().equals("repeated");
        boolean isNative = Modifier.isNative(model.getModifiers());
        Call own = arguments -> model.invoke(null, arguments);
        Real real = isPrimitive ? new Real(own, true) : real(model);
        for (int seed = 0; seed < TRIALS; seed++) {
            Object[] arguments = arguments(model, seed, real.hasReceiver);
            if (isPrimitive && Arrays.asList(arguments).contains(null)) {
                continue;
            }
            String expected = outcome(real.call, arguments);
            String actual = outcome(isNative ? real.call : own, arguments(model, seed, real.hasReceiver));
            boolean hasNoValue = expected.startsWith("[class ") || expected.startsWith("[null, ");
            if (!actual.equals(expected) || (isNative || isPrimitive) && hasNoValue) {
                return actual + " for " + expected;
            }
        }
        return null;
    }

    /** The arguments are the simple names of the classes of models. */
    public static void main(String[] classes) throws Exception {
        int checked = 0;
        for (String name : classes) {
            for (Method model : Class.forName("models." + name).getDeclaredMethods()) {
                if (Modifier.isPrivate(model.getModifiers()) && !model.getName().equals("hashNext")) {
                    continue;
                }
                String fault = fault(model);
                if (fault != null) {
                    System.out.println(model + ": " + fault);
                }
                checked++;
            }
        }
        System.out.println(checked + " models checked");
    }
}
