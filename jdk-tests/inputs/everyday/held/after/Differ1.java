import java.util.*;
import java.util.function.*;

public class Differ1 {
    int count;
    int failures;
    int size;
    int tail;
    long total;
    boolean closed;
    String label;
    int[] data;
    Listener listener;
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
    interface Listener {
        void onEvent(String kind, int value);
    }

    // Copy-paste slip when extracting locals; differs for r = (0, 0, 10, 1), px = 0, py = 5.
    static boolean t_hitTest(Rect r, int px, int py) {
        int right = r.x + r.w;
        int bottom = r.y + r.w;
        return px >= r.x && px < right && py >= r.y && py < bottom;
    }

    // Used Math.round; differs for amount = -1.5.
    static long t_toWholeUnits(double amount) {
        if (Double.isNaN(amount)) {
            throw new IllegalArgumentException("amount");
        }
        return Math.round(amount);
    }

    // Seeded the minimum with the first element; differs for bids = {}.
    static int t_lowestBid(int[] bids) {
        int best = bids[0];
        for (int b : bids) {
            if (b < best) {
                best = b;
            }
        }
        return best;
    }

    // Mask for the modulo; differs for data.length = 3, tail = 0.
    void t_ringOffer(int v) {
        data[tail] = v;
        tail = (tail + 1) & (data.length - 1);
        size++;
    }

    // Rearranged the deadline test; differs for now = 0, start = 1, timeout = Long.MAX_VALUE.
    static boolean t_timedOut(long now, long start, long timeout) {
        if (timeout <= 0) {
            return false;
        }
        return now >= start + timeout;
    }

    // Used Math.addExact; differs for total = Long.MAX_VALUE, bytes = 1.
    void t_addTraffic(long bytes) {
        if (bytes <= 0) {
            return;
        }
        total = Math.addExact(total, bytes);
        count++;
    }

    // Early return skips the counter; differs for label = "a".
    String t_lookupLabel() {
        if (label != null) {
            return label;
        }
        count++;
        failures++;
        label = "default";
        return label;
    }

    // Used Double.compare; differs for old = 0.0, now = -0.0.
    static boolean t_priceChanged(double old, double now, boolean force) {
        if (force) {
            return true;
        }
        return Double.compare(old, now) != 0;
    }

    // Removed the idempotence guard; differs for closed = true.
    void t_shutDown() {
        closed = true;
        if (listener != null) {
            listener.onEvent("closed", count);
        }
    }

    // Called the getter once; differs for a Customer whose getPoints counts its calls.
    static int t_redeemable(Customer c) {
        int points = c.getPoints();
        return points < 0 ? 0 : points / 100;
    }
}
