package other;

/** Has a method that no class of another package can override. */
public class Base {
    int hidden() { return 1; }

    public int one() { return 1; }
}
