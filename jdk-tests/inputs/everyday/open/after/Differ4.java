import java.util.*;
import java.util.function.*;

public class Differ4 {


    // Used getOrDefault; differs when the key maps to null.
    static int t_stockOf(Map<String, Integer> stock, String sku) {
        return stock.getOrDefault(sku, 0);
    }

    // One-line ceiling division; differs for rows = Integer.MAX_VALUE, perPage = 10.
    static int t_pageCount(int rows, int perPage) {
        if (rows <= 0 || perPage <= 0) {
            return 0;
        }
        return (rows + perPage - 1) / perPage;
    }

    // Reciprocal multiplication; differs for xs = {5}, divisor = 3.
    static void t_normalize(double[] xs, double divisor) {
        double inv = 1.0 / divisor;
        for (int i = 0; i < xs.length; i++) {
            xs[i] *= inv;
        }
    }

    // Dropped the early exit; differs for s = ")(".
    static boolean t_balanced(String s) {
        int open = 0;
        for (int i = 0; i < s.length(); i++) {
            char c = s.charAt(i);
            if (c == '(') {
                open++;
            } else if (c == ')') {
                open--;
            }
        }
        return open == 0;
    }

    // Simplified the 12-hour conversion; differs for hour = 12.
    static String t_clock12(int hour) {
        int h = hour % 12;
        return h + (hour < 12 ? " am" : " pm");
    }

    // Simplified the odd test; differs for values = {-1}.
    static int t_countOdd(int[] values) {
        int n = 0;
        for (int v : values) {
            if (v % 2 == 1) {
                n++;
            }
        }
        return n;
    }

    // Clamp with min and max; differs for v = 0, lo = 5, hi = 1.
    static int t_clampScroll(int v, int lo, int hi) {
        return Math.min(hi, Math.max(lo, v));
    }

    // Unary minus; differs for amount = 0.0, debit = true.
    static double t_signedAmount(double amount, boolean debit) {
        if (debit) {
            return -amount;
        }
        return amount;
    }

    // Used Math.max; differs for readings = {NaN}.
    static double t_highestReading(double[] readings) {
        double best = 0;
        for (double r : readings) {
            best = Math.max(best, r);
        }
        return best;
    }

    // Inverted the test into a guard; differs for weight = NaN.
    static double t_postage(double weight) {
        if (weight <= 0) {
            return 0;
        }
        return 2.5 + weight * 0.8;
    }
}
