package bench;

import java.io.File;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;

/** One variant of a kernel or program, in a class loader of its own. */
public final class Subject {
    /** A kernel takes its input from the number of the call. */
    private static final int KERNEL_INPUTS = 64;

    private final Object instance;
    private final Method loop;
    private final Method once;

    /** {@code side} is {@code Before} or {@code After} for a kernel, and unused for a program. */
    public Subject(String classPath, String name, String side) throws IOException, ReflectiveOperationException {
        List<URL> urls = new ArrayList<>();
        for (String entry : classPath.split(File.pathSeparator)) {
            urls.add(Path.of(entry).toUri().toURL());
        }
        ClassLoader loader = new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getSystemClassLoader());
        Thread.currentThread().setContextClassLoader(loader);
        Constructor<?> constructor = loader.loadClass(name).getDeclaredConstructor();
        constructor.setAccessible(true);
        instance = constructor.newInstance();
        boolean isKernel = !(instance instanceof LongSupplier);
        loop = isKernel ? method("loop" + side, int.class) : null;
        once = isKernel ? method("one" + side, int.class) : null;
        if (isKernel) {
            method("setup").invoke(instance);
        }
    }

    private Method method(String name, Class<?>... parameters) throws NoSuchMethodException {
        Method method = instance.getClass().getDeclaredMethod(name, parameters);
        method.setAccessible(true);
        return method;
    }

    /** One operation: a program's run, or a kernel on each of its inputs. */
    public long run() throws ReflectiveOperationException {
        return instance instanceof LongSupplier program ? program.getAsLong() : (Long) loop.invoke(instance, KERNEL_INPUTS);
    }

    /** Takes a class path, a name and a side. Prints a hash of what one operation computes. */
    public static void main(String[] arguments) throws IOException, ReflectiveOperationException {
        Subject subject = new Subject(arguments[0], arguments[1], arguments[2]);
        long hash = subject.once == null ? subject.run() : 0;
        for (int input = 0; subject.once != null && input < KERNEL_INPUTS; input++) {
            hash = 31 * hash + Arrays.deepToString(new Object[] {subject.once.invoke(subject.instance, input)}).hashCode();
        }
        System.out.println(hash);
    }
}
