package depot.inplace;

public class Page {
    public static int slot(int shelf) {
        return java.util.Objects.hash(shelf) % 16;
    }
}
