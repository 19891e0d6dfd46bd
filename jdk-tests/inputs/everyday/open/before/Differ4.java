import java.util.*;
import java.util.function.*;

public class Differ4 {


    static int t_stockOf(Map<String, Integer> stock, String sku) {
        Integer n = stock.get(sku);
        return n == null ? 0 : n;
    }

    static int t_pageCount(int rows, int perPage) {
        if (rows <= 0 || perPage <= 0) {
            return 0;
        }
        return rows / perPage + (rows % perPage == 0 ? 0 : 1);
    }

    static void t_normalize(double[] xs, double divisor) {
        for (int i = 0; i < xs.length; i++) {
            xs[i] /= divisor;
        }
    }

    static boolean t_balanced(String s) {
        int open = 0;
        for (int i = 0; i < s.length(); i++) {
            char c = s.charAt(i);
            if (c == '(') {
                open++;
            } else if (c == ')') {
                open--;
                if (open < 0) {
                    return false;
                }
            }
        }
        return open == 0;
    }

    static String t_clock12(int hour) {
        int h = hour % 12;
        if (h == 0) {
            h = 12;
        }
        return h + (hour < 12 ? " am" : " pm");
    }

    static int t_countOdd(int[] values) {
        int n = 0;
        for (int v : values) {
            if (v % 2 != 0) {
                n++;
            }
        }
        return n;
    }

    static int t_clampScroll(int v, int lo, int hi) {
        if (v < lo) {
            return lo;
        }
        if (v > hi) {
            return hi;
        }
        return v;
    }

    static double t_signedAmount(double amount, boolean debit) {
        if (debit) {
            return 0 - amount;
        }
        return amount;
    }

    static double t_highestReading(double[] readings) {
        double best = 0;
        for (double r : readings) {
            if (r > best) {
                best = r;
            }
        }
        return best;
    }

    static double t_postage(double weight) {
        if (weight > 0) {
            return 2.5 + weight * 0.8;
        }
        return 0;
    }
}
