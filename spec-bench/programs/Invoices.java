import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;

/** Reads orders from text, checks them, prices them and prints invoices and a summary. */
public class Invoices implements LongSupplier {
    enum Status { OPEN, PAID, SHIPPED, CANCELLED }

    static final class Product {
        final String code;
        final int size;

        Product(String code, int size) {
            this.code = code;
            this.size = size;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Product that && code.equals(that.code) && size == that.size;
        }

        @Override
        public int hashCode() {
            return Objects.hash(code, size);
        }
    }

    record Item(Product product, int quantity) {}

    record Order(int number, String customer, String email, Status status, List<Item> items) {}

    private final List<String> lines = new ArrayList<>();
    private final Map<Product, Long> prices = new HashMap<>();
    private final Map<String, Integer> discounts = Map.of("Ada Byron", 10, "Alan Turing", 5);

    public Invoices() {
        String[] names = {"Ada  Byron", " Alan Turing", "Grace   Hopper", "Edsger Dijkstra ", "Frances Allen"};
        Random random = new Random(8);
        for (int code = 100; code < 120; code++) {
            for (int size = 1; size <= 3; size++) prices.put(new Product("SKU-" + code, size), 199L + random.nextInt(5000));
        }
        for (int number = 1; number <= 100; number++) {
            List<String> items = new ArrayList<>();
            for (int i = random.nextInt(6); i >= 0; i--) {
                items.add("SKU-" + (100 + random.nextInt(22)) + "/" + (1 + random.nextInt(3)) + "x" + (1 + random.nextInt(9)));
            }
            String email = number % 17 == 0 ? "none" : "buyer" + number + "@example.com";
            lines.add(number + ";" + names[number % names.length] + ";" + email + ";" + random.nextInt(4) + ";" + String.join(", ", items));
        }
    }

    static Optional<Order> parse(String line) {
        String[] fields = line.split(";");
        if (!fields[0].matches("\\d+") || !fields[2].matches("[\\w.]+@[\\w.]+\\.[a-z]{2,}")) return Optional.empty();
        List<Item> items = new ArrayList<>();
        for (String item : fields[4].split(",\\s*")) {
            String[] parts = item.split("[/x]");
            if (parts[0].substring(0, 4).equals("SKU-")) {
                items.add(new Item(new Product(parts[0], Integer.parseInt(parts[1])), Integer.parseInt(parts[2])));
            }
        }
        String customer = fields[1].trim().replaceAll("\\s+", " ");
        return Optional.of(new Order(Integer.parseInt(fields[0]), customer, fields[2], Status.values()[Integer.parseInt(fields[3])], items));
    }

    long total(Order order) {
        long gross = order.items().stream()
                .filter(item -> prices.containsKey(item.product()))
                .mapToLong(item -> prices.get(item.product()) * item.quantity())
                .sum();
        return Optional.ofNullable(discounts.get(order.customer())).map(percent -> gross * (100 - percent) / 100).orElse(gross);
    }

    static String money(long cents) {
        return String.format(Locale.ROOT, "%d.%02d", cents / 100, cents % 100);
    }

    String invoice(Order order) {
        String text = String.format("Invoice %06d for %s <%s>%n", order.number(), order.customer(), order.email());
        for (Item item : order.items()) {
            String price = Optional.ofNullable(prices.get(item.product())).map(Invoices::money).orElse("unknown");
            text += String.format("%-10s %3d at %8s%n", item.product().code, item.quantity(), price);
        }
        return text + "Total: " + money(total(order));
    }

    String summary(List<Order> orders) {
        Map<String, Long> revenue = orders.stream()
                .collect(Collectors.groupingBy(Order::customer, TreeMap::new, Collectors.summingLong(this::total)));
        StringBuilder text = new StringBuilder();
        for (String customer : revenue.keySet()) text.append(customer + ": " + money(revenue.get(customer)) + "\n");
        for (Status status : Status.values()) {
            long count = orders.stream().filter(order -> order.status() == status).count();
            text.append(String.format("%s %d%n", status, count));
        }
        return text + orders.stream()
                .filter(order -> order.items().stream().anyMatch(item -> item.quantity() > 8))
                .map(order -> "#" + order.number())
                .collect(Collectors.joining(", "));
    }

    @Override
    public long getAsLong() {
        List<Order> orders = lines.stream().map(Invoices::parse).filter(Optional::isPresent).map(Optional::get).collect(Collectors.toList());
        List<String> invoices = orders.stream().filter(order -> order.status() != Status.CANCELLED).map(this::invoice).toList();
        return 31L * invoices.hashCode() + summary(orders).hashCode();
    }
}
