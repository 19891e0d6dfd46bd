// Constant regexes and formats, concatenations, and parts of strings.
import java.util.regex.Pattern;

class IdiomStrings {
    // expect: rule regex-literal; 0 String.replaceAll
    static String literal(Object o) {
        return (o + ".b").replaceAll("\\.", "/").replaceAll("a/", "");
    }

    // expect: rule regex-loop; 0 String.matches; 1 loops
    static boolean digits(int x) {
        return Integer.toString(x).matches("\\d{1,5}");
    }

    // expect: rule regex-cache; 0 String.split; 0 Pattern.compile
    static int cached(Object o, int x) {
        String text = (String) o;
        return x > 1 ? text.split("[ab]+").length : Pattern.compile("(.)").matcher(text).groupCount();
    }

    // `split` has a faster way of its own.
    // keep: 1 String.split
    static int oneCharacter(Object o) {
        return ((String) o).split(",").length;
    }

    // expect: rule format-builder; 0 String.format; 0 anewarray; 0 Integer.valueOf
    static String formatted(Object o, int x, byte b) {
        return String.format("%-4s %05d %02x%n", o, x, b);
    }

    // keep: 1 String.format
    static int message(int x) {
        if (x < 0) throw new IllegalArgumentException(String.format("%d is negative", x));
        return x;
    }

    // expect: rule concat-loop; 1 StringBuilder.toString
    static String grown(byte n, Object o) {
        String all = "";
        for (int i = 0; i < n; i++) {
            if (!all.isEmpty()) all += ", ";
            all += o;
        }
        return all;
    }

    // expect: rule append-parts; 1 append:(I)
    static String parts(int x, Object o, byte room) {
        StringBuilder text = new StringBuilder(room & 63).append(x + ":" + o);
        return text.toString() + text.capacity();
    }

    // expect: rule substring-test; 1 String.startsWith; 0 String.equals
    static boolean compared(long x, byte from) {
        return Long.toString(x).substring(from).equals("5");
    }
}
