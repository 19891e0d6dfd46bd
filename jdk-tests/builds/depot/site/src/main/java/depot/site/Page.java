package depot.site;

public class Page {
    public static String label(int shelf) {
        return String.format("first edition %d", shelf);
    }
}
