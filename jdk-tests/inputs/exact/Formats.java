import java.io.IOException;
import java.text.NumberFormat;
import java.util.*;

/** What a format starts and swallows, and regexes that throw. */
public class Formats {
    static String counted(long count) { return String.format("%s of %5d", "all", count); }

    static String shown(Object left, Object right) { return String.format("<%s|%6s>", left, right); }

    static String digits(Locale locale, int number) { return String.format(locale, "%d", number); }

    static String squeezed(String text) { return text.replaceAll("[ ,]+", "_") + text.replaceAll("\\d", "##"); }

    static int invalid(String text) { return text.split("(a").length; }

    @SuppressWarnings("unchecked")
    static <T extends Throwable> String raise(Throwable thrown) throws T { throw (T) thrown; }

    public static void main(String[] args) {
        Locale.setDefault(Locale.US);
        System.out.println(counted(12));
        // JDK 17 has not started its locale providers yet, so this still counts.
        System.setProperty("java.locale.providers", "SPI");
        System.out.println(NumberFormat.getInstance(Locale.GERMANY).format(1234.5));
        System.setProperty("java.locale.providers", "CLDR");
        Object failing = new Object() {
            public String toString() { return Formats.<RuntimeException>raise(new IOException()); }
        };
        System.out.println(shown(failing, 1) + shown(1, failing));
        for (String tag : Arrays.asList("en", "ar-EG-u-nu-arab", "de", "en", "ar-EG-u-nu-arab")) {
            System.out.println((int) digits(Locale.forLanguageTag(tag), 42).charAt(0));
        }
        for (String text : Arrays.asList("", "ab", " a,, b1 22 ", ",")) System.out.println(squeezed(text));
        for (int attempt = 0; attempt < 2; attempt++) {
            try {
                System.out.println(invalid("a"));
            } catch (IllegalArgumentException expected) {
                System.out.println(expected.getClass().getName());
            }
        }
    }
}
