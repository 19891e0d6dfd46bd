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

    static boolean t_hitTest(Rect r, int px, int py) {
        return px >= r.x && px < r.x + r.w && py >= r.y && py < r.y + r.h;
    }

    static long t_toWholeUnits(double amount) {
        if (Double.isNaN(amount)) {
            throw new IllegalArgumentException("amount");
        }
        return (long) (amount + (amount < 0 ? -0.5 : 0.5));
    }

    static int t_lowestBid(int[] bids) {
        int best = Integer.MAX_VALUE;
        for (int b : bids) {
            if (b < best) {
                best = b;
            }
        }
        return best;
    }

    void t_ringOffer(int v) {
        data[tail] = v;
        tail = (tail + 1) % data.length;
        size++;
    }

    static boolean t_timedOut(long now, long start, long timeout) {
        if (timeout <= 0) {
            return false;
        }
        return now - start >= timeout;
    }

    void t_addTraffic(long bytes) {
        if (bytes <= 0) {
            return;
        }
        total = total + bytes;
        count++;
    }

    String t_lookupLabel() {
        count++;
        if (label == null) {
            failures++;
            label = "default";
        }
        return label;
    }

    static boolean t_priceChanged(double old, double now, boolean force) {
        if (force) {
            return true;
        }
        return old != now;
    }

    void t_shutDown() {
        if (closed) {
            return;
        }
        closed = true;
        if (listener != null) {
            listener.onEvent("closed", count);
        }
    }

    static int t_redeemable(Customer c) {
        if (c.getPoints() < 0) {
            return 0;
        }
        return c.getPoints() / 100;
    }
}
