package shop.web;

public class Page {
    public static void main(String[] arguments) {
        System.out.println("total " + shop.Prices.total(arguments.length * 0 + 12, 10));
    }
}
