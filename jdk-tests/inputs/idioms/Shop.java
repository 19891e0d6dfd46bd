package shop;

import java.util.*;
import java.util.stream.*;

/** One use of most idioms, in Java 8. */
public class Shop {
    enum Size { SMALL, LARGE }

    static int words(String line) {
        return line.split("\\s+").length;
    }

    static String label(Object name, int count) {
        return String.format("%s: %3d", name, count);
    }

    static int hash(String name, long price) {
        return Objects.hash(name, price);
    }

    static String listed(Map<String, Integer> stock) {
        String all = "";
        for (String name : stock.keySet()) all += stock.get(name) + " of " + name + "; ";
        return all;
    }

    static void note(StringBuilder log, String name, int size) {
        log.append(name + " is " + Size.values()[size]);
    }

    static long total(int[] prices) {
        return Arrays.stream(prices).filter(price -> price > 2).asLongStream().sum();
    }

    static Set<String> names(Collection<?> things) {
        return things.stream().map(Object::toString).collect(Collectors.toSet());
    }

    static int length(String name) {
        return Optional.ofNullable(name).map(String::length).orElse(0);
    }

    public static void main(String[] args) {
        Map<String, Integer> stock = new TreeMap<>();
        for (String name : "tea coffee cocoa sugar milk honey".split(" ")) stock.put(name, name.length());
        StringBuilder log = new StringBuilder();
        note(log, "tea", 1);
        System.out.println(Arrays.asList(words("a  b c"), label(Size.SMALL, 7), hash("tea", -1), listed(stock), log,
                total(new int[] {1, 3, 5}), names(stock.values()), length(null), length("tea")));
    }
}
