import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** LoadedByVerifier CLASSES: links each class with a loader of its own, and lists what that loader is asked for. */
public final class LoadedByVerifier {
    public static void main(String[] args) throws IOException, ClassNotFoundException {
        Path root = Path.of(args[0]);
        try (Stream<Path> files = Files.walk(root)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                link(root, root.relativize(file).toString().replaceAll("\\.class$", "").replace('/', '.'));
            }
        }
    }

    private static void link(Path root, String linked) throws IOException, ClassNotFoundException {
        try (URLClassLoader loader = new URLClassLoader(new URL[] {root.toUri().toURL()}, null) {
            @Override
            protected Class<?> findClass(String name) throws ClassNotFoundException {
                Class<?> found = super.findClass(name);
                System.out.println(linked + " loads " + name);
                return found;
            }
        }) {
            // Reflection links the class without running its initializer.
            loader.loadClass(linked).getConstructors();
        }
    }
}
