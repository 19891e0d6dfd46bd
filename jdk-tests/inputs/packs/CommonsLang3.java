import org.apache.commons.lang3.Range;
import org.apache.commons.lang3.RegExUtils;
import org.apache.commons.lang3.StringUtils;

/** An example for each rule of the pack `commons-lang3`. */
public class CommonsLang3 {
    public static boolean hasChar(String s) {
        return StringUtils.countMatches(s, '@') > 0;
    }

    public static boolean trimsToNull(String s) {
        return StringUtils.trimToNull(s) == null;
    }

    public static String twoDigits(int n) {
        return StringUtils.leftPad(String.valueOf(n % 24), 2, '0');
    }

    public static String spaces(int n) {
        return StringUtils.repeat(" ", n % 40 + 4);
    }

    public static String replaceAll(String s) {
        return RegExUtils.replaceAll(s, "\\s+", " ");
    }

    public static String removeAll(String s) {
        return RegExUtils.removeAll(s, "[^0-9]");
    }

    public static boolean inRange(int n) {
        return Range.between(200, 299).contains(n);
    }
}
