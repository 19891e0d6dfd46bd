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

    static boolean t_isPowerOfTwo(int n) {
        if (n <= 0) {
            return false;
        }
        while (n % 2 == 0) {
            n /= 2;
        }
        return n == 1;
    }

    void t_growIfFull() {
        if (size >= data.length) {
            data = Arrays.copyOf(data, data.length * 2 + 1);
        }
    }

    static long t_backoff(int attempt) {
        if (attempt < 0) {
            return 0;
        }
        long delay = 100;
        for (int i = 0; i < attempt && delay < 60000; i++) {
            delay *= 2;
        }
        return Math.min(delay, 60000);
    }

    static int t_premium(int age, int claims) {
        int p = 400;
        if (age < 25) {
            p += 200;
        }
        if (claims > 2) {
            p += 150;
        }
        return p;
    }

    static int t_bestWeek(int[][] sales) {
        int best = 0;
        for (int[] days : sales) {
            int week = 0;
            for (int d : days) {
                week += d;
            }
            best = Math.max(best, week);
        }
        return best;
    }

    static long t_afterCoupon(Item item, long coupon) {
        long unit = item.getPrice() - coupon;
        return unit * item.getQuantity();
    }

    static String t_newOrderId(String prefix) {
        int id = nextId;
        nextId = id + 1;
        return prefix + id;
    }

    static int t_daysInYear(int year) {
        boolean leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        return leap ? 366 : 365;
    }

    void t_deposit(int cents) {
        balance += cents;
        listener.onEvent("deposit", cents);
    }

    static long t_finalizeHash(long h) {
        h ^= h >>> 33;
        h *= 0xff51afd7ed558ccdL;
        h ^= h >>> 33;
        return h;
    }
}
