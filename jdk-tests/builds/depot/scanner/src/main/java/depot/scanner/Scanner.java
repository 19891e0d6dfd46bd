package depot.scanner;

public class Scanner {
    public static String label(int shelf) {
        return String.format("first edition %d", shelf);
    }

    public static int weight() {
        return depot.crates.Crates.weigh(4);
    }
}
