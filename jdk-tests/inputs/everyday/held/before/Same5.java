import java.util.*;
import java.util.function.*;

public class Same5 {
    int size;
    int[] data;
    static final class Rect {
        int x;
        int y;
        int w;
        int h;
    }
    interface Customer {
        boolean isVip();
        int getPoints();
    }

    static int t_loyaltyBonus(Customer c, int spend) {
        boolean vip = c.isVip();
        int bonus = 0;
        if (vip) {
            bonus = c.getPoints() / 10;
        }
        return spend + bonus;
    }

    static double t_sumOfSquares(double[] xs) {
        if (xs.length == 0) {
            return 0.0;
        }
        double acc = 0.0;
        for (double x : xs) {
            acc += x * x;
        }
        return acc;
    }

    static int t_digitalRoot(int n) {
        if (n < 10) {
            return n;
        }
        return t_digitalRoot(n / 10 + n % 10);
    }

    void t_push(int v) {
        if (size == data.length) {
            throw new IllegalStateException("stack full");
        }
        int slot = size;
        size = slot + 1;
        data[slot] = v;
    }

    static int t_countSeparators(String path) {
        int n = 0;
        for (int i = 0; i < path.length(); i++) {
            if (path.charAt(i) == '/' || path.charAt(i) == '\\') {
                n++;
            }
        }
        return n;
    }

    static int t_monthOfPackedDate(int yyyymmdd) {
        int yyyymm = yyyymmdd / 100;
        int year = yyyymm / 100;
        return yyyymm - year * 100;
    }

    static int t_payloadLength(Object payload) {
        if (payload != null && payload instanceof String) {
            return ((String) payload).length();
        }
        if (payload != null && payload instanceof byte[]) {
            return ((byte[]) payload).length;
        }
        return 0;
    }

    static void t_translate(Rect r, int dx, int dy) {
        if (dx == 0 && dy == 0) {
            return;
        }
        r.x = r.x + dx;
        r.y = r.y + dy;
    }

    static int[] t_splitRgb(int rgb) {
        int[] out = new int[3];
        out[0] = (rgb >> 16) & 255;
        out[1] = (rgb >> 8) & 255;
        out[2] = rgb & 255;
        return out;
    }

    static double t_hitRate(int hits, int misses) {
        long lookups = (long) hits + (long) misses;
        if (lookups < 1) {
            return 1.0;
        }
        return ((double) hits) / ((double) lookups);
    }
}
