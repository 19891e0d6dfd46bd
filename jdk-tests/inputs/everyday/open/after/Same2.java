import java.util.*;
import java.util.function.*;

public class Same2 {
    int size;
    int head;
    boolean closed;
    String name;
    int[] data;
    static final class Point {
        int x;
        int y;
    }

    // Factored out the unit price.
    static long t_orderCost(long unit, int boxed, int loose, long postage) {
        return unit * ((long) boxed + loose) + postage;
    }

    // Used Arrays.copyOf for the snapshot.
    int[] t_snapshot() {
        int[] src = data;
        return Arrays.copyOf(src, src.length);
    }

    // Used Objects.equals.
    boolean t_hasName(String candidate) {
        if (closed) {
            return false;
        }
        String own = name;
        return Objects.equals(own, candidate);
    }

    // Wrapped the ring index in a local before the store.
    int t_ringPoll() {
        int[] d = data;
        int h = head;
        int v = d[h];
        if (++h == d.length) {
            h = 0;
        }
        head = h;
        size--;
        return v;
    }

    // Named the repeated differences.
    static double t_distance(double x1, double y1, double x2, double y2) {
        double dx = x2 - x1;
        double dy = y2 - y1;
        return Math.sqrt(dx * dx + dy * dy);
    }

    // Local Integer accumulator became a primitive.
    static int t_countOverdue(int[] dueDays, int today) {
        int late = 0;
        for (int due : dueDays) {
            if (due < today) {
                late++;
            }
        }
        return late;
    }

    // Used Math.abs.
    static int t_manhattan(Point a, Point b) {
        int dx = a.x - b.x;
        int dy = a.y - b.y;
        return Math.abs(dx) + Math.abs(dy);
    }

    // Removed a dead local.
    static int t_longestRun(boolean[] days) {
        int best = 0;
        int run = 0;
        for (boolean d : days) {
            if (d) {
                run++;
                if (run > best) {
                    best = run;
                }
            } else {
                run = 0;
            }
        }
        return best;
    }

    // Used Integer.bitCount.
    static int t_hamming(int a, int b) {
        return Integer.bitCount(a ^ b);
    }

    // Two divisions became one.
    static long t_wholeHours(long startMillis, long endMillis) {
        long elapsed = endMillis - startMillis;
        return elapsed / 3_600_000L;
    }
}
