import java.util.*;
import java.util.function.*;

public class Differ5 {
    int depth;
    boolean dirty;
    int[] data;
    static final class Vec {
        double x;
        double y;
    }

    // Removed a cast that looked redundant; differs for days = 30000.
    static long t_expiry(long nowSeconds, int days) {
        if (days <= 0) {
            return nowSeconds;
        }
        return nowSeconds + days * 86400;
    }

    // Counted fields with split; differs for line = "a,".
    static int t_fieldCount(String line) {
        return line.split(",").length;
    }

    // Swap without a temporary; differs for a = {5}, i = j = 0.
    static void t_swapCells(int[] a, int i, int j) {
        a[i] ^= a[j];
        a[j] ^= a[i];
        a[i] ^= a[j];
    }

    // Used Math.hypot; differs for x = y = 1e200.
    static double t_magnitude(Vec v) {
        double x = v.x;
        double y = v.y;
        return Math.hypot(x, y);
    }

    // Cast for floor; differs for x = -0.5.
    static int t_tileIndex(double x) {
        double scaled = x / 16.0;
        return (int) scaled;
    }

    // Dropped the defensive copy; differs because the result now aliases data.
    int[] t_exportData() {
        if (data == null) {
            return new int[0];
        }
        return data;
    }

    // Divided first to avoid overflow; differs for price = 99, percent = 50.
    static long t_discounted(long price, int percent) {
        long off = price / 100 * percent;
        return price - off;
    }

    // Assigned before validating; differs for n = -1.
    void t_setDepth(int n) {
        depth = n;
        if (n < 0) {
            throw new IllegalArgumentException("depth");
        }
        dirty = true;
    }

    // Used lastIndexOf; differs for pair = "a=b=c".
    static String t_settingValue(String pair) {
        int eq = pair.lastIndexOf('=');
        return eq < 0 ? "" : pair.substring(eq + 1);
    }

    // Tie-break changed in the arg-max; differs for votes = {3, 3}.
    static int t_winner(int[] votes) {
        int best = 0;
        for (int i = 1; i < votes.length; i++) {
            best = votes[best] > votes[i] ? best : i;
        }
        return best;
    }
}
