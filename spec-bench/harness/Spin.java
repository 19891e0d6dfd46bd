import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Does as many steps of arithmetic as the file that it is given says. */
final class Spin {
    private Spin() { }

    public static void main(String[] arguments) throws IOException {
        long steps = Long.parseLong(Files.readString(Path.of(arguments[0])));
        long state = 1;
        for (long step = 0; step < steps; step++) {
            state = state * 31 + (state >>> 7);
        }
        System.out.println(state);
    }
}
