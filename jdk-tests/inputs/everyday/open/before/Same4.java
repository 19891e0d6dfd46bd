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

    static long t_sumPositive(int[] amounts) {
        long acc = 0;
        for (int i = 0; i < amounts.length; i++) {
            if (amounts[i] > 0) {
                acc += amounts[i];
            }
        }
        return acc;
    }

    static long t_lineTotal(Item item) {
        if (item.quantity <= 0) {
            return 0;
        }
        return item.price * item.quantity;
    }

    static int t_checkedPercent(int p) {
        if (p < 0) {
            throw new IllegalArgumentException("percent: " + p);
        } else if (p > 100) {
            throw new IllegalArgumentException("percent: " + p);
        } else {
            return p;
        }
    }

    static long t_gridTotal(int[][] grid) {
        long acc = 0;
        for (int r = 0; r < grid.length; r++) {
            for (int c = 0; c < grid[r].length; c++) {
                acc += grid[r][c];
            }
        }
        return acc;
    }

    static int t_portArgument(String[] args) {
        try {
            return Integer.parseInt(args[1]);
        } catch (NumberFormatException e) {
            return 8080;
        } catch (ArrayIndexOutOfBoundsException e) {
            return 8080;
        }
    }

    static int t_lastNonZero(long[] words) {
        for (int i = words.length; i > 0; i--) {
            if (words[i - 1] != 0) {
                return i - 1;
            }
        }
        return -1;
    }

    static double t_overtimePay(double hours, double rate) {
        double extra = (hours - 40) * rate * 1.5;
        if (hours > 40) {
            return 40 * rate + extra;
        }
        return hours * rate;
    }

    static double t_checkedRatio(double num, double den) {
        double r = num / den;
        if (Double.isNaN(r) || Double.isInfinite(r)) {
            throw new IllegalArgumentException("ratio undefined");
        }
        return r;
    }

    static int t_spread(int[] temps) {
        int lo = Integer.MAX_VALUE;
        int hi = Integer.MIN_VALUE;
        for (int t : temps) {
            if (t < lo) {
                lo = t;
            }
        }
        for (int t : temps) {
            if (t > hi) {
                hi = t;
            }
        }
        return hi - lo;
    }

    static boolean t_mayCheckout(boolean loggedIn, boolean blocked, int items) {
        if (loggedIn == true && blocked == false) {
            if (items >= 1) {
                return true;
            }
        }
        return false;
    }
}
