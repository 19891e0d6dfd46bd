import com.google.common.base.Strings;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.StringUtils;

/** Uses the left side of each example within other code. */
public class Invoice {
    static String line(String name, String note, BigDecimal price, List<String> tags) {
        if (Strings.nullToEmpty(name).isEmpty()) return "unnamed";
        String text = StringUtils.replace(name, ",", ";");
        if (!StringUtils.isEmpty(note)) text += " (" + note + ")";
        if (price.compareTo(BigDecimal.ZERO) == 0) return text + " is free";
        BigDecimal tax = price.multiply(new BigDecimal("0.19"));
        return tags.size() == 0 ? text + " " + tax : text + " " + tax + " " + tags;
    }

    public static void main(String[] args) {
        for (String name : new String[] {null, "", "nuts, salted"}) {
            for (String price : new String[] {"0.00", "-2.5", "1E+3"}) {
                System.out.println(line(name, name, new BigDecimal(price), new ArrayList<>()));
                System.out.println(line(name, null, new BigDecimal(price), List.of("food")));
            }
        }
    }
}
