package app;

import java.util.Objects;

// `Objects.hash` gives the default cost model something to gain.
public class Main {
    static int addsZero(int a, int b) { return Objects.hash(a * b + 0); }

    static int timesOne(int a, int b) { return Objects.hash((a - b) * 1); }

    static int plain(int a) { return a; }

    public static void main(String[] args) {
        System.out.println(addsZero(6, 7) + " " + timesOne(9, 4) + " " + plain(3) + " " + new Point(2).twice());
        System.out.println(Shapes.describe(args.length == 0));
        System.out.println(java.io.ObjectStreamClass.lookup(Point.class).getSerialVersionUID());
    }
}
