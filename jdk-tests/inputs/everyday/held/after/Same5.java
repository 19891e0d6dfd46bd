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

    // Stored the call's result directly and inverted the test.
    static int t_loyaltyBonus(Customer c, int spend) {
        if (!c.isVip()) {
            return spend;
        }
        return spend + c.getPoints() / 10;
    }

    // Removed the redundant empty check before the loop.
    static double t_sumOfSquares(double[] xs) {
        double acc = 0.0;
        for (double x : xs) {
            acc += x * x;
        }
        return acc;
    }

    // Tail recursion became a loop.
    static int t_digitalRoot(int n) {
        while (n >= 10) {
            n = n / 10 + n % 10;
        }
        return n;
    }

    // Folded the increment into the index.
    void t_push(int v) {
        if (size == data.length) {
            throw new IllegalStateException("stack full");
        }
        data[size++] = v;
    }

    // Read the character once per iteration.
    static int t_countSeparators(String path) {
        int n = 0;
        for (int i = 0; i < path.length(); i++) {
            char c = path.charAt(i);
            if (c == '/' || c == '\\') {
                n++;
            }
        }
        return n;
    }

    // Remainder operator for divide, multiply and subtract.
    static int t_monthOfPackedDate(int yyyymmdd) {
        int yyyymm = yyyymmdd / 100;
        return yyyymm % 100;
    }

    // Removed the null check that instanceof makes redundant.
    static int t_payloadLength(Object payload) {
        if (payload instanceof String) {
            return ((String) payload).length();
        }
        if (payload instanceof byte[]) {
            return ((byte[]) payload).length;
        }
        return 0;
    }

    // Compound assignments for the translation.
    static void t_translate(Rect r, int dx, int dy) {
        if ((dx | dy) == 0) {
            return;
        }
        r.x += dx;
        r.y += dy;
    }

    // Used an array initializer.
    static int[] t_splitRgb(int rgb) {
        return new int[] {(rgb >> 16) & 255, (rgb >> 8) & 255, rgb & 255};
    }

    // Removed casts that widening already implies.
    static double t_hitRate(int hits, int misses) {
        long lookups = (long) hits + misses;
        if (lookups <= 0) {
            return 1.0;
        }
        return hits / (double) lookups;
    }
}
