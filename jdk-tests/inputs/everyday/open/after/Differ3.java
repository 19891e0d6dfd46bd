import java.util.*;
import java.util.function.*;

public class Differ3 {
    int count;
    String name;
    static class Account {
        long balance;
        boolean frozen;
    }

    // Used Character.isDigit; differs for an Arabic-Indic digit (U+0663).
    static boolean t_isPin(String s) {
        for (int i = 0; i < s.length(); i++) {
            char c = s.charAt(i);
            if (!Character.isDigit(c)) {
                return false;
            }
        }
        return !s.isEmpty();
    }

    // Shifted the loop bounds; differs for xs = {2, 1}.
    static boolean t_isSorted(int[] xs) {
        for (int i = 1; i < xs.length - 1; i++) {
            if (xs[i] > xs[i + 1]) {
                return false;
            }
        }
        return true;
    }

    // Shift for division; differs for cents = -3.
    static long t_splitBill(long cents, boolean shared) {
        if (!shared) {
            return cents;
        }
        return cents >> 1;
    }

    // Reassociated the sum; differs for net = 0.1, tax = 0.2, tip = 0.3.
    static double t_billTotal(double net, double tax, double tip) {
        double extras = tax + tip;
        return net + extras;
    }

    // Removed by index by mistake; differs for ids = [5], id = 5.
    static void t_dropId(List<Integer> ids, int id) {
        if (id >= 0) {
            ids.remove(id);
        }
    }

    // Read both balances up front; differs for from == to, balance 10, amount = 1.
    static void t_transfer(Account from, Account to, long amount) {
        if (from.frozen || to.frozen) {
            throw new IllegalStateException("frozen");
        }
        long debited = from.balance - amount;
        long credited = to.balance + amount;
        from.balance = debited;
        to.balance = credited;
    }

    // Reworded the message; differs for qty = 0.
    void t_reserve(int qty) {
        if (qty <= 0) {
            throw new IllegalArgumentException("quantity must be positive: " + qty);
        }
        count -= qty;
    }

    // Enhanced for assigns to its variable; differs for levels = {-1}.
    static void t_floorAtZero(int[] levels) {
        for (int level : levels) {
            if (level < 0) {
                level = 0;
            }
        }
    }

    // Seeded the builder through its constructor; differs for name = null.
    String t_greeting(String suffix) {
        StringBuilder sb = new StringBuilder(name);
        sb.append(", ").append(suffix);
        return sb.toString();
    }

    // While became do-while; differs for n = 0.
    static int t_decimalDigits(long n) {
        int digits = 0;
        do {
            n /= 10;
            digits++;
        } while (n != 0);
        return digits;
    }
}
