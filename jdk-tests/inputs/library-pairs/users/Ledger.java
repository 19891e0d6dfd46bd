import com.google.common.base.Strings;
import java.math.BigDecimal;
import java.util.ArrayList;
import org.apache.commons.lang3.StringUtils;

/** Uses the left side of each example on fields, on a subtype, in a loop and inside a {@code try}. */
public class Ledger {
    private final ArrayList<String> entries = new ArrayList<>();
    private BigDecimal balance;

    int book(String[] memos) {
        int odd = 0;
        for (String memo : memos) {
            String known = Strings.nullToEmpty(memo);
            if (known.isEmpty()) odd++;
            try {
                if (entries.size() == 0) odd += 10;
                if (!StringUtils.isEmpty(memo)) entries.add(StringUtils.replace(memo, ",", ";"));
                if (balance.compareTo(BigDecimal.ZERO) == 0) balance = BigDecimal.TEN;
                balance = balance.multiply(new BigDecimal("0.19"));
            } catch (NullPointerException unopened) {
                balance = BigDecimal.ZERO;
            }
        }
        return odd;
    }

    public static void main(String[] args) {
        Ledger ledger = new Ledger();
        System.out.println(ledger.book(new String[] {null, "a,b", "", ","}) + " " + ledger.entries + " " + ledger.balance);
    }
}
