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

    static long t_orderCost(long unit, int boxed, int loose, long postage) {
        long cost = unit * boxed;
        cost += unit * loose;
        return cost + postage;
    }

    int[] t_snapshot() {
        int[] src = data;
        int[] copy = new int[src.length];
        System.arraycopy(src, 0, copy, 0, src.length);
        return copy;
    }

    boolean t_hasName(String candidate) {
        if (closed) {
            return false;
        }
        String own = name;
        return own == null ? candidate == null : own.equals(candidate);
    }

    int t_ringPoll() {
        int[] d = data;
        int h = head;
        int v = d[h];
        head = h + 1 == d.length ? 0 : h + 1;
        size--;
        return v;
    }

    static double t_distance(double x1, double y1, double x2, double y2) {
        return Math.sqrt((x2 - x1) * (x2 - x1) + (y2 - y1) * (y2 - y1));
    }

    static int t_countOverdue(int[] dueDays, int today) {
        Integer late = 0;
        for (int due : dueDays) {
            if (due < today) {
                late++;
            }
        }
        return late;
    }

    static int t_manhattan(Point a, Point b) {
        int dx = a.x - b.x;
        int dy = a.y - b.y;
        if (dx < 0) {
            dx = -dx;
        }
        if (dy < 0) {
            dy = -dy;
        }
        return dx + dy;
    }

    static int t_longestRun(boolean[] days) {
        int best = 0;
        int run = 0;
        int breaks = 0;
        for (boolean d : days) {
            if (d) {
                run++;
                if (run > best) {
                    best = run;
                }
            } else {
                run = 0;
                breaks++;
            }
        }
        return best;
    }

    static int t_hamming(int a, int b) {
        int x = a ^ b;
        int n = 0;
        while (x != 0) {
            n += x & 1;
            x >>>= 1;
        }
        return n;
    }

    static long t_wholeHours(long startMillis, long endMillis) {
        long elapsed = endMillis - startMillis;
        long seconds = elapsed / 1000;
        return seconds / 3600;
    }
}
