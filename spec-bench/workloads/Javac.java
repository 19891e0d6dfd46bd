import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/** Compiles the sources in the folder that the property {@code sources} names, into memory. */
public final class Javac implements LongSupplier {
    private final JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
    private final File[] sources = new File(System.getProperty("sources")).listFiles();

    public Javac() {
        Arrays.sort(sources);
    }

    @Override
    public long getAsLong() {
        ByteArrayOutputStream classes = new ByteArrayOutputStream();
        try (StandardJavaFileManager files = compiler.getStandardFileManager(null, null, null)) {
            JavaFileManager inMemory = new ForwardingJavaFileManager<>(files) {
                @Override
                public JavaFileObject getJavaFileForOutput(Location where, String name, JavaFileObject.Kind kind, FileObject source) {
                    return new SimpleJavaFileObject(source.toUri(), kind) {
                        @Override
                        public OutputStream openOutputStream() {
                            return classes;
                        }
                    };
                }
            };
            if (!compiler.getTask(null, inMemory, null, List.of("-proc:none"), null, files.getJavaFileObjects(sources)).call()) {
                throw new IllegalStateException("the sources do not compile");
            }
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        return Arrays.hashCode(classes.toByteArray());
    }
}
