import java.util.*;
import java.util.function.*;

public class Differ3 {
    int count;
    String name;
    static class Account {
        long balance;
        boolean frozen;
    }

    static boolean t_isPin(String s) {
        for (int i = 0; i < s.length(); i++) {
            char c = s.charAt(i);
            if (c < '0' || c > '9') {
                return false;
            }
        }
        return !s.isEmpty();
    }

    static boolean t_isSorted(int[] xs) {
        for (int i = 1; i < xs.length; i++) {
            if (xs[i - 1] > xs[i]) {
                return false;
            }
        }
        return true;
    }

    static long t_splitBill(long cents, boolean shared) {
        if (!shared) {
            return cents;
        }
        return cents / 2;
    }

    static double t_billTotal(double net, double tax, double tip) {
        double t = net + tax;
        return t + tip;
    }

    static void t_dropId(List<Integer> ids, int id) {
        if (id >= 0) {
            ids.remove(Integer.valueOf(id));
        }
    }

    static void t_transfer(Account from, Account to, long amount) {
        if (from.frozen || to.frozen) {
            throw new IllegalStateException("frozen");
        }
        from.balance -= amount;
        to.balance += amount;
    }

    void t_reserve(int qty) {
        if (qty <= 0) {
            throw new IllegalArgumentException("bad quantity");
        }
        count -= qty;
    }

    static void t_floorAtZero(int[] levels) {
        for (int i = 0; i < levels.length; i++) {
            if (levels[i] < 0) {
                levels[i] = 0;
            }
        }
    }

    String t_greeting(String suffix) {
        StringBuilder sb = new StringBuilder();
        sb.append(name);
        sb.append(", ").append(suffix);
        return sb.toString();
    }

    static int t_decimalDigits(long n) {
        int digits = 0;
        while (n != 0) {
            n /= 10;
            digits++;
        }
        return digits;
    }
}
