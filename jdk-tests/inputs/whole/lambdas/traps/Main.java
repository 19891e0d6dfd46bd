package traps;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.Serializable;
import java.lang.invoke.MethodHandles;
import java.util.Arrays;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;

/** Prints what a careless lowering of lambdas would change. */
public class Main {
    public static void main(String[] arguments) throws Exception {
        System.out.println(ObjectStreamClass.lookup(Versioned.class).getSerialVersionUID());
        System.out.println(new Versioned().counter(3).getAsInt());
        System.out.println(Plain.constant() == Plain.constant());
        System.out.println(Plain.constant() == Plain.otherConstant());
        // A direct call of getClass() would keep the lambda from being lowered.
        Class<?> lowered = (Class<?>) Object.class.getMethod("getClass").invoke(Plain.constant());
        System.out.println(lowered.isSynthetic());
        System.out.println(Plain.constant().getClass().getName().contains("$$Lambda"));
        System.out.println(Plain.marked() instanceof Cloneable);
        System.out.println(Plain.constant() instanceof Cloneable);
        System.out.println(Plain.captures((byte) -3, 1L << 40, 0.5, "text").get());
        System.out.println(Plain.maker().get().getClass());
        Plain.conversions();
        Initializers.run();
        System.out.println(Waits.RESULT);
        System.out.println(Asks.lookup().get().lookupClass().isSynthetic());
        System.out.println(Asks.lookup().get().lookupClass().getName().contains("Pegjava"));
        System.out.println(new Heir().secret().getAsInt());
        System.out.println(Probes.pick().get());
        Stored.run();
        System.out.println(Copier.run());
        System.out.println(Words.count("a, b,c") + Words.invalid() + Words.invalid());
        System.out.println(Shapes.make(false).area());
    }
}

/** Its default serial version depends on the flags of its methods. */
class Versioned implements Serializable {
    IntSupplier counter(int start) {
        return () -> start + 1;
    }
}

class Plain {
    private Plain() {}

    static Runnable constant() {
        return () -> {};
    }

    static Runnable otherConstant() {
        return () -> {};
    }

    static Runnable marked() {
        return (Runnable & Cloneable) () -> {};
    }

    static Supplier<String> captures(byte small, long large, double half, String text) {
        return () -> text + small + large + half;
    }

    static Supplier<Plain> maker() {
        return Plain::new;
    }

    @SuppressWarnings({"unchecked", "rawtypes"})
    static void conversions() {
        ToIntFunction<Integer> unboxes = Math::abs;
        Function casts = (Function<String, Integer>) String::length;
        for (Runnable failing : Arrays.<Runnable>asList(() -> unboxes.applyAsInt(null), () -> casts.apply(1))) {
            try {
                failing.run();
            } catch (RuntimeException thrown) {
                System.out.println(thrown.getClass());
            }
        }
    }
}

class Initializers {
    static int note(String text) {
        System.out.println(text);
        return 1;
    }

    interface WithDefault {
        int MARK = note("the interface is initialized");
        WithDefault NOTHING = () -> {};

        void run();

        default void twice() {}
    }

    static class Target {
        static final int MARK = note("the target is initialized");

        static void run() {}
    }

    static void run() {
        WithDefault early = () -> {};
        note("made " + (WithDefault.NOTHING != null));
        lazy();
    }

    static void lazy() {
        Runnable late = Target::run;
        note("not yet");
        late.run();
    }
}

/** Its initializer waits for a thread that runs a lambda of an instance. */
class Waits {
    static final int RESULT = new Waits().inThread();
    private int value;

    int inThread() {
        Thread thread = new Thread(() -> value = 7);
        thread.setDaemon(true);
        thread.start();
        try {
            thread.join(20_000);
        } catch (InterruptedException never) {
            throw new AssertionError(never);
        }
        return value;
    }
}

class Asks {
    static Supplier<MethodHandles.Lookup> lookup() {
        return MethodHandles::lookup;
    }
}

class Heir extends library.Base {
    IntSupplier secret() {
        return super::guarded;
    }
}

/** The test deletes `Absent`, so `Adapter` loads and does not verify. */
class Probes {
    static Supplier<Object> adapter() {
        return Adapter::create;
    }

    static Supplier<Object> pick() {
        try {
            return adapter();
        } catch (NoClassDefFoundError missing) {
            return () -> "fallback";
        }
    }
}

class Adapter {
    static library.Base create() {
        return new Absent();
    }
}

class Absent extends library.Base {}

class Stored {
    static IntSupplier make(int kept, String text) {
        return (IntSupplier & Serializable) () -> kept + text.length();
    }

    static void run() throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        new ObjectOutputStream(bytes).writeObject(make(4, "abc"));
        System.out.println(Arrays.hashCode(bytes.toByteArray()));
        Object read = new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
        System.out.println(((IntSupplier) read).getAsInt());
    }
}

/** Defines classes from their bytes, where nothing else of the application can be found. */
class Copier extends ClassLoader {
    static final Class<?>[] LISTED = {Listed.class};

    Copier() {
        super(null);
    }

    static Object copyAndRun(String path) throws Exception {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (InputStream in = Copier.class.getClassLoader().getResourceAsStream(path)) {
            for (int next = in.read(); next >= 0; next = in.read()) {
                bytes.write(next);
            }
        }
        Class<?> copy = new Copier().defineClass(null, bytes.toByteArray(), 0, bytes.size());
        java.lang.reflect.Method method = copy.getDeclaredMethod("run");
        method.setAccessible(true);
        return method.invoke(null);
    }

    static Object listed() throws Exception {
        return copyAndRun(LISTED[0].getName().replace('.', '/') + ".class");
    }

    static String run() throws Exception {
        return copyAndRun("traps/Named.class") + " " + listed();
    }
}

class Named {
    static Object run() {
        Supplier<String> text = () -> "named";
        return text.get();
    }
}

class Listed {
    static Object run() {
        Supplier<String> text = () -> "listed";
        return text.get();
    }
}

class Words {
    static int count(String text) {
        return text.split("\\s*,\\s*").length;
    }

    static int pieces(String text) {
        return text.split("(a|b").length;
    }

    static int invalid() {
        try {
            return pieces("ab");
        } catch (java.util.regex.PatternSyntaxException thrown) {
            return 100;
        }
    }
}

/** An idiom changes it, so it gets no cast in the first run, and must get none in the second. */
class Trimmer {
    static class Empty extends RuntimeException {}

    static String trim(String text) {
        if (text.isEmpty()) throw new Empty();
        return text.replaceAll("_", "");
    }
}

class Shapes {
    static Shape make(boolean isRound) {
        if (isRound) {
            return new Circle();
        }
        return new Shape();
    }
}

class Shape {
    int area() {
        return 1;
    }
}

class Circle extends Shape {
    @Override
    int area() {
        return 3;
    }
}
