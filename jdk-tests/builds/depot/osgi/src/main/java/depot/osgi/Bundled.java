package depot.osgi;

public class Bundled {
    public static String label(int shelf) {
        return String.format("first edition %d", shelf);
    }
}
