package shop.web;

public class Page {
    public static void main(String[] arguments) {
        System.out.println(String.format("total %d", shop.Prices.total(arguments.length + 12, 10)));
    }
}
