/** The tests turn the placeholders into markup, which javac would not take as a name. */
public class Markup {
    static String placeholder_for_a_name_of_markup(int x, int y) {
        if (x * 1 + 0 > y % 8) {
            return "</script><img src=x onerror='window.hacked=1'><!-- \" \\ /* data */ &amp;";
        }
        return "]]></style><svg onload='window.hacked=1'>";
    }
}
