package kiosk;

import java.util.function.IntUnaryOperator;

public class Prices {
    public static IntUnaryOperator forEach(int cents) {
        return count -> count * cents - 5;
    }
}
