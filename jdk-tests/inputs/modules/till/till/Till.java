package till;

import store.api.Stock;

public class Till {
    static int reserved() { return Stock.reserved(); }

    static Object level() { return Stock.level(); }

    static int doubled() { return Stock.doubled(); }

    public static void main(String[] args) { System.out.println(reserved() + " " + level() + " " + doubled()); }
}
