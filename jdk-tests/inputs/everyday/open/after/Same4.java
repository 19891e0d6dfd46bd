import java.util.*;
import java.util.function.*;

public class Same4 {
    static final class Item {
        long price;
        int quantity;
        long getPrice() {
            return price;
        }
        int getQuantity() {
            return quantity;
        }
    }

    // Indexed loop became an enhanced for.
    static long t_sumPositive(int[] amounts) {
        long acc = 0;
        for (int amount : amounts) {
            if (amount > 0) {
                acc += amount;
            }
        }
        return acc;
    }

    // Used the accessors of a final class.
    static long t_lineTotal(Item item) {
        if (item.getQuantity() <= 0) {
            return 0;
        }
        return item.getPrice() * item.getQuantity();
    }

    // Removed the else after throw and merged the checks.
    static int t_checkedPercent(int p) {
        if (p < 0 || p > 100) {
            throw new IllegalArgumentException("percent: " + p);
        }
        return p;
    }

    // Cached the row in a local.
    static long t_gridTotal(int[][] grid) {
        long acc = 0;
        for (int r = 0; r < grid.length; r++) {
            int[] row = grid[r];
            for (int c = 0; c < row.length; c++) {
                acc += row[c];
            }
        }
        return acc;
    }

    // Merged identical catch blocks.
    static int t_portArgument(String[] args) {
        try {
            return Integer.parseInt(args[1]);
        } catch (NumberFormatException | ArrayIndexOutOfBoundsException e) {
            return 8080;
        }
    }

    // Counted-down loop with the usual bounds.
    static int t_lastNonZero(long[] words) {
        for (int i = words.length - 1; i >= 0; i--) {
            if (words[i] != 0) {
                return i;
            }
        }
        return -1;
    }

    // Moved a declaration into the branch that uses it.
    static double t_overtimePay(double hours, double rate) {
        if (hours > 40) {
            double extra = (hours - 40) * rate * 1.5;
            return 40 * rate + extra;
        }
        return hours * rate;
    }

    // Used Double.isFinite.
    static double t_checkedRatio(double num, double den) {
        double r = num / den;
        if (!Double.isFinite(r)) {
            throw new IllegalArgumentException("ratio undefined");
        }
        return r;
    }

    // Fused two passes over the array.
    static int t_spread(int[] temps) {
        int lo = Integer.MAX_VALUE;
        int hi = Integer.MIN_VALUE;
        for (int t : temps) {
            if (t < lo) {
                lo = t;
            }
            if (t > hi) {
                hi = t;
            }
        }
        return hi - lo;
    }

    // Removed comparisons with boolean literals.
    static boolean t_mayCheckout(boolean loggedIn, boolean blocked, int items) {
        return loggedIn && !blocked && items > 0;
    }
}
