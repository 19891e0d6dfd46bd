package depot.scanner;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;

import depot.crates.Crates;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.Test;

public class ScannerTest {
    @Test
    public void usesTheLaterVersionOfAClass() {
        assertEquals(42, Scanner.weight());
    }

    @Test
    public void runsOnWhatTheCompilerWrote() throws IOException {
        assertCompiled(Scanner.class, "target/classes");
        assertCompiled(Crates.class, "../crates/target/classes");
    }

    private static void assertCompiled(Class<?> type, String folder) throws IOException {
        String name = type.getName().replace('.', '/') + ".class";
        try (InputStream loaded = type.getResourceAsStream("/" + name)) {
            assertArrayEquals(Files.readAllBytes(Path.of(folder, name)), loaded.readAllBytes());
        }
    }
}
