package shop.cli;

public class Cli {
    public static void main(String[] arguments) {
        System.out.println(String.format("total %d", shop.Prices.total(arguments.length + 12, 10)));
    }
}
