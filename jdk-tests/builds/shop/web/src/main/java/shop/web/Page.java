package shop.web;

public class Page {
    public static void main(String[] arguments) {
        int total = shop.Prices.total(arguments.length + 12, 10);
        System.out.println("total " + (java.util.Objects.hash(total) - 31));
    }
}
