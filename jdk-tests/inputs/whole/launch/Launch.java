import java.io.IOException;
import java.io.InputStream;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/** Looks for an optional class, and runs another in a loader of its own. */
public class Launch {
    static class Extra {
        static String name() { return "extra"; }
    }

    static Supplier<String> extra() { return Extra::name; }

    static Supplier<String> plain() { return () -> "plain"; }

    static Supplier<String> best() {
        try {
            return extra();
        } catch (LinkageError absent) {
            return plain();
        }
    }

    static Function<Extra, String> describer() { return extra -> "described"; }

    static boolean links(Supplier<?> maker) {
        try {
            return maker.get() != null;
        } catch (Throwable absent) {
            return false;
        }
    }

    static Supplier<Object> maker() { return Extra::new; }

    static Function<String, String> stripper() { return String::strip; }

    static Function<String, String> trimmer() {
        try {
            return stripper();
        } catch (Throwable tooOld) {
            return text -> text.trim();
        }
    }

    public static void main(String[] args) throws ReflectiveOperationException {
        System.out.println(best().get());
        System.out.println(links(Launch::describer) + " " + links(Launch::maker));
        System.out.println(Isolation.task().apply(1));
    }
}

class Isolation {
    static IntFunction<?> task() throws ReflectiveOperationException {
        var constructor = new ChildFirst().loadClass(Task.class.getName()).getDeclaredConstructor();
        constructor.setAccessible(true);
        return (IntFunction<?>) constructor.newInstance();
    }
}

class Task implements IntFunction<String> {
    @Override
    public String apply(int number) { return "copy " + number; }
}

class ChildFirst extends ClassLoader {
    @Override
    protected Class<?> loadClass(String name, boolean resolves) throws ClassNotFoundException {
        if (!name.endsWith("ask")) return super.loadClass(name, resolves);
        try (InputStream file = getResourceAsStream(name + ".class")) {
            byte[] bytes = file.readAllBytes();
            return defineClass(name, bytes, 0, bytes.length);
        } catch (IOException cause) {
            throw new ClassNotFoundException(name, cause);
        }
    }
}
