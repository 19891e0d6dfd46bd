package kiosk.web;

import java.util.function.IntSupplier;
import kiosk.Prices;

public class Main {
    public static void main(String[] arguments) {
        IntSupplier total = () -> Prices.forEach(10).applyAsInt(arguments.length + 12);
        System.out.println("total " + total.getAsInt());
    }
}
