import java.io.File;
import java.io.FileInputStream;
import java.io.InputStream;
import java.util.List;
import java.util.Set;
import org.codehaus.mojo.animal_sniffer.SignatureChecker;
import org.codehaus.mojo.animal_sniffer.logging.PrintWriterLogger;

/** {@code Sniff SIGNATURE CLASSES}: prints each reference that the signature lacks. */
public final class Sniff {
    private Sniff() {}

    public static void main(String[] arguments) throws Exception {
        try (InputStream signature = new FileInputStream(arguments[0])) {
            SignatureChecker checker = new SignatureChecker(signature, Set.of(), new PrintWriterLogger(System.out));
            checker.setSourcePath(List.of());
            checker.process(new File(arguments[1]));
        }
    }
}
