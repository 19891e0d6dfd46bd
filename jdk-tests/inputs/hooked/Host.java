import java.io.IOException;
import java.io.InputStream;
import java.util.function.Predicate;

/** A loader that asks one of its own classes about each class that it loads. */
public class Host extends ClassLoader {
    private Predicate<String> isForbidden = name -> false;

    @Override
    protected Class<?> loadClass(String name, boolean resolves) throws ClassNotFoundException {
        if (isForbidden.test(name)) throw new ClassNotFoundException(name);
        if (name.startsWith("java.")) return super.loadClass(name, resolves);
        try (InputStream file = getResourceAsStream(name + ".class")) {
            byte[] bytes = file.readAllBytes();
            return defineClass(name, bytes, 0, bytes.length);
        } catch (IOException cause) {
            throw new ClassNotFoundException(name, cause);
        }
    }

    @SuppressWarnings("unchecked")
    public static void main(String[] args) throws ReflectiveOperationException {
        Host host = new Host();
        var constructor = host.loadClass("Filter").getDeclaredConstructor();
        constructor.setAccessible(true);
        Predicate<String> filter = (Predicate<String>) constructor.newInstance();
        filter.test("java.lang.Object");
        host.isForbidden = filter;
        System.out.println(host.loadClass("Plugin").getName());
    }
}

class Filter implements Predicate<String> {
    @Override
    public boolean test(String name) { return Names.isInternal(name); }
}

class Names {
    static boolean isInternal(String name) {
        return !name.startsWith("java.lang.O") && name.matches("(sun|jdk)\\..*");
    }
}

class Plugin {}
