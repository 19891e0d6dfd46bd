import java.lang.reflect.Executable;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import jdk.test.whitebox.WhiteBox;

/** CompiledMethods CLASSES [PROGRAM...]: asks C1 and C2 to compile every method, and lists those that they take. */
public final class CompiledMethods {
    private static final Map<String, Integer> LEVELS = Map.of("C1", 1, "C2", 4);
    private static final int METHOD_ENTRY = -1;
    private static final WhiteBox JVM = new WhiteBox();

    public static void main(String[] args) throws Exception {
        ClassLoader loader = ClassLoader.getSystemClassLoader();
        // C2 does not look past a name that is still unresolved.
        for (String program : List.of(args).subList(1, args.length)) {
            loader.loadClass(program).getMethod("main", String[].class).invoke(null, (Object) new String[0]);
        }
        Path root = Path.of(args[0]);
        try (Stream<Path> files = Files.walk(root)) {
            for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
                String name = root.relativize(file).toString().replaceAll("\\.class$", "").replace('/', '.');
                try {
                    Class<?> loaded = Class.forName(name, true, loader);
                    Stream.of(loaded.getDeclaredMethods()).forEach(CompiledMethods::compile);
                    Stream.of(loaded.getDeclaredConstructors()).forEach(CompiledMethods::compile);
                } catch (ExceptionInInitializerError | NoClassDefFoundError failsOnPurpose) {
                    System.out.println("not initialized: " + name);
                }
            }
        }
        // A program may have left a thread running.
        System.exit(0);
    }

    private static void compile(Executable method) {
        if (Modifier.isAbstract(method.getModifiers()) || Modifier.isNative(method.getModifiers())) {
            return;
        }
        LEVELS.forEach((compiler, level) -> {
            JVM.deoptimizeMethod0(method, false);
            JVM.enqueueMethodForCompilation0(method, level, METHOD_ENTRY);
            if (JVM.getMethodCompilationLevel0(method, false) == level) {
                System.out.println("compiled by " + compiler + " " + method);
            }
        });
    }
}
