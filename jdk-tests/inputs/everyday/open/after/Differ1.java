import java.util.*;
import java.util.function.*;

public class Differ1 {
    int size;
    long balance;
    int[] data;
    Listener listener;
    static int nextId;
    static final class Item {
        long price;
        int quantity;
        long getPrice() {
            return price;
        }
        int getQuantity() {
            return quantity;
        }
    }
    interface Listener {
        void onEvent(String kind, int value);
    }

    // Bit trick for the loop; differs for n = 0.
    static boolean t_isPowerOfTwo(int n) {
        return n >= 0 && (n & (n - 1)) == 0;
    }

    // Growth by half; differs for data.length = 4, size = 4.
    void t_growIfFull() {
        if (size >= data.length) {
            data = Arrays.copyOf(data, data.length + (data.length >> 1) + 1);
        }
    }

    // Shift for the doubling loop; differs for attempt = 64.
    static long t_backoff(int attempt) {
        if (attempt < 0) {
            return 0;
        }
        long delay = 100L << attempt;
        return Math.min(delay, 60000);
    }

    // Else-if for two independent rules; differs for age = 20, claims = 3.
    static int t_premium(int age, int claims) {
        int p = 400;
        if (age < 25) {
            p += 200;
        } else if (claims > 2) {
            p += 150;
        }
        return p;
    }

    // Moved the declaration out of the loop; differs for sales = {{1}, {1}}.
    static int t_bestWeek(int[][] sales) {
        int best = 0;
        int week = 0;
        for (int[] days : sales) {
            for (int d : days) {
                week += d;
            }
            best = Math.max(best, week);
        }
        return best;
    }

    // Used the Item's total in one expression; differs for price = 5, quantity = 2, coupon = 1.
    static long t_afterCoupon(Item item, long coupon) {
        return item.getPrice() - coupon * item.getQuantity();
    }

    // Pre-increment; differs for any nextId.
    static String t_newOrderId(String prefix) {
        return prefix + ++nextId;
    }

    // Dropped the century rule; differs for year = 1900.
    static int t_daysInYear(int year) {
        boolean leap = (year & 3) == 0;
        return leap ? 366 : 365;
    }

    // Notified before the update; differs when the listener throws.
    void t_deposit(int cents) {
        listener.onEvent("deposit", cents);
        balance += cents;
    }

    // Signed shift in the mixer; differs for h = -1.
    static long t_finalizeHash(long h) {
        h ^= h >> 33;
        h *= 0xff51afd7ed558ccdL;
        h ^= h >>> 33;
        return h;
    }
}
