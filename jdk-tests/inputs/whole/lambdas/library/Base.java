package library;

public class Base {
    protected int guarded() {
        return 5;
    }
}
