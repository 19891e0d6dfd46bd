package depot.mojo;

import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugins.annotations.Mojo;

@Mojo(name = "label")
public class LabelMojo extends AbstractMojo {
    public static String label(int shelf) {
        return String.format("first edition %d", shelf);
    }

    @Override
    public void execute() {
        getLog().info(label(1));
    }
}
