import java.nio.file.Files;
import java.nio.file.Path;
import org.scalafmt.Scalafmt;
import org.scalafmt.config.ScalafmtConfig;

/** Formats one file in the calling thread. */
public class ScalafmtFile {
    public static void main(String[] arguments) throws Exception {
        String source = Files.readString(Path.of(arguments[0]));
        ScalafmtConfig config = ScalafmtConfig.intellij();
        System.out.println(Scalafmt.format(source, config, scala.collection.immutable.Set$.MODULE$.empty()).get());
    }
}
