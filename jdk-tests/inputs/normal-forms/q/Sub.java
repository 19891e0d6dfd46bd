package q;

public class Sub extends p.Base {
    int value() { return 2; }

    public static class Through extends p.Base.Opened {
        @Override public int value() { return 4; }
    }
}
