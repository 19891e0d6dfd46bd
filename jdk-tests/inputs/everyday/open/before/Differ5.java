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

    static long t_expiry(long nowSeconds, int days) {
        if (days <= 0) {
            return nowSeconds;
        }
        return nowSeconds + (long) days * 86400;
    }

    static int t_fieldCount(String line) {
        int n = 1;
        for (int i = 0; i < line.length(); i++) {
            if (line.charAt(i) == ',') {
                n++;
            }
        }
        return n;
    }

    static void t_swapCells(int[] a, int i, int j) {
        int t = a[i];
        a[i] = a[j];
        a[j] = t;
    }

    static double t_magnitude(Vec v) {
        double x = v.x;
        double y = v.y;
        return Math.sqrt(x * x + y * y);
    }

    static int t_tileIndex(double x) {
        double scaled = x / 16.0;
        return (int) Math.floor(scaled);
    }

    int[] t_exportData() {
        if (data == null) {
            return new int[0];
        }
        return data.clone();
    }

    static long t_discounted(long price, int percent) {
        long off = price * percent / 100;
        return price - off;
    }

    void t_setDepth(int n) {
        if (n < 0) {
            throw new IllegalArgumentException("depth");
        }
        depth = n;
        dirty = true;
    }

    static String t_settingValue(String pair) {
        int eq = pair.indexOf('=');
        return eq < 0 ? "" : pair.substring(eq + 1);
    }

    static int t_winner(int[] votes) {
        int best = 0;
        for (int i = 1; i < votes.length; i++) {
            if (votes[i] > votes[best]) {
                best = i;
            }
        }
        return best;
    }
}
