package depot.crates;

public class Crates {
    public static String label(int shelf) {
        return String.format("first edition %d", shelf);
    }

    public static int distance(int shelves) {
        return Math.abs(Math.abs(shelves));
    }

    public static int weigh(int count) {
        Crate load = new Crate(0);
        for (int item = 0; item < count; item++) {
            load = new Crate(load.net + 10);
        }
        return load.gross();
    }

    public static void main(String[] arguments) {
        System.out.println(label(weigh(4)));
    }
}
