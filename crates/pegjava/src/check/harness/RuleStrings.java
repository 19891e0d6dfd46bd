import java.util.List;
import java.util.Locale;

/** Generates strings that have a rule's own literals in them, or that a parser accepts. */
final class RuleStrings {
    private static final List<String> WELL_FORMED = List.of(
            "0", "-0", "+7", "007", "0x1F", "1.50", "1e3", ".5", "1L", "NaN", "2147483648", "true", "TRUE", "yes", "null",
            "2024-02-29", "2023-02-29", "2024-1-5", "10:15", "23:59:59.5", "2024-03-31T02:30:00", "2024-03-31T02:30:00Z",
            "2024-03-31T02:30:00+01:00", "PT90M", "P1M2D", "UTC", "Europe/Berlin", "+05:45", "UTF-8", "ISO-8859-1", "MD5",
            "SHA-256", "MONDAY", "cafe", "00FF", "YQ==", "YWI", "-_8=", "+/8=", "YWJj\r\nZGVm", "a%20b+c", "k=v&l=w",
            "a.txt", "d/a.txt", "a.tar.gz", "v1.0/readme", "a\\b.c", "a/../b/", ".hidden", "C:\\a",
            "{}", "{\"a\":null,\"b\":1,\"c\":[true,null,\"x\"]}", "[1,2.0]", "\"a\"", "<a b='c'>&amp;</a>",
            "123e4567-e89b-12d3-a456-426614174000", "Hello World", "camelCase", " two  words ", "a,b,,c,", "one\r\ntwo\n");

    private RuleStrings() {}

    static String wellFormed(RuleValues values) {
        String text = values.pick(WELL_FORMED);
        return values.oneIn(6) ? inserted(text, String.valueOf(values.character()), values) : new String(text);
    }

    /** Some of {@code pieces}, whole or not, with other characters between them. */
    static String around(List<String> pieces, RuleValues values) {
        StringBuilder text = new StringBuilder();
        for (int left = values.between(1, 5); left > 0; left--) {
            if (values.oneIn(3)) text.append(values.character());
            else text.append(values.oneIn(4) ? variantOf(values.pick(pieces), values) : values.pick(pieces));
        }
        return new String(text.toString());
    }

    /** A part of the text, or the text in another case or with one more character. */
    static String variantOf(String text, RuleValues values) {
        switch (values.between(0, 4)) {
            case 0: return text.toUpperCase(Locale.ROOT);
            case 1: return text.toLowerCase(Locale.ROOT);
            case 2: return text.substring(values.between(0, text.length()));
            case 3: return text.substring(0, values.between(0, text.length()));
            default: return inserted(text, String.valueOf(values.character()), values);
        }
    }

    private static String inserted(String text, String insertion, RuleValues values) {
        return new StringBuilder(text).insert(values.between(0, text.length()), insertion).toString();
    }
}
