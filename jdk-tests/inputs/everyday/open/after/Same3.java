import java.util.*;
import java.util.function.*;

public class Same3 {
    static final class Vec {
        double x;
        double y;
    }

    // Mask for the align-up arithmetic.
    static long t_alignUp(long offset) {
        if (offset < 0) {
            throw new IllegalArgumentException("negative offset");
        }
        return (offset + 7) & ~7L;
    }

    // Do-while removes the special case for zero.
    static int t_varintSize(int v) {
        int n = 0;
        do {
            v >>>= 7;
            n++;
        } while (v != 0);
        return n;
    }

    // StringBuilder chain became a concatenation.
    static String t_endpoint(String host, int port) {
        if (port == 80) {
            return host;
        }
        return host + ':' + port;
    }

    // Halving by multiplication.
    static double t_trapezoidArea(double top, double bottom, double height) {
        if (height < 0) {
            throw new IllegalArgumentException("height");
        }
        return (top + bottom) * 0.5 * height;
    }

    // Used startsWith for the first-character test.
    static boolean t_isComment(String line) {
        String s = line.trim();
        return s.startsWith("#");
    }

    // Explicit iterator became an enhanced for.
    static int t_totalChars(List<String> lines) {
        int n = 0;
        for (String line : lines) {
            n += line.length() + 1;
        }
        return n;
    }

    // Folded the negation into the subtraction.
    static double t_reflectY(Vec v, double floor) {
        double y = v.y;
        if (y >= floor) {
            return y;
        }
        double below = y - floor;
        return floor - below;
    }

    // Used Arrays.fill.
    static int[] t_emptySlots(int buckets) {
        int[] slots = new int[buckets & 63];
        Arrays.fill(slots, -1);
        return slots;
    }

    // Used the char overload of indexOf.
    static String t_headerName(String line) {
        int colon = line.indexOf(':');
        if (colon <= 0) {
            throw new IllegalArgumentException("bad header: " + line);
        }
        return line.substring(0, colon);
    }

    // Conditional expression for the default after a lookup.
    static void t_countWord(Map<String, Integer> counts, String word) {
        Integer old = counts.get(word);
        counts.put(word, old == null ? 1 : old + 1);
    }
}
