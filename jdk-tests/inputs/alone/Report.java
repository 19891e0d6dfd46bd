import java.util.*;
import java.util.stream.*;

/** A class with every kind of added method, which uses a second class and a nested one. */
public class Report {
    enum Level { LOW, HIGH }

    static final class Audit {
        static void hook() {}
    }

    Report(int width) { System.out.println(String.format("width %d", width)); }

    void init(int height) { System.out.println(String.format("height %d", height)); }

    static String line(Set<String> words) {
        Audit.hook();
        long count = words.stream().filter(word -> word.matches("(a|b)c*")).count();
        return String.format("%d of %d, %d levels", count, Settings.limit(), Level.values().length);
    }

    public static void main(String[] args) {
        new Report(3).init(4);
        System.out.println(line(Set.of("acc", "x")) + " " + Report.class.getDeclaredFields().length);
    }
}

class Settings {
    static int limit() { return 10; }
}
