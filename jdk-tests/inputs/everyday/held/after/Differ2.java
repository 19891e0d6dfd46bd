import java.util.*;
import java.util.function.*;

public class Differ2 {
    static final class Point {
        int x;
        int y;
    }

    // Removed the leading empty string; differs for row = 'A', seat = 1.
    static String t_seatLabel(char row, int seat) {
        if (seat <= 0) {
            return "standing";
        }
        return row + seat + " (reserved)";
    }

    // Lost the parentheses; differs for admin = true, active = false.
    static boolean t_mayEdit(boolean admin, boolean owner, boolean active) {
        return admin || owner && active;
    }

    // Merged the bounds checks; differs for off = 1, len = Integer.MAX_VALUE.
    static void t_checkSlice(byte[] b, int off, int len) {
        if (off < 0 || len < 0 || off + len > b.length) {
            throw new IllegalArgumentException("bad slice");
        }
    }

    // Reordered the tiers; differs for qty = 100.
    static int t_bulkPercent(int qty) {
        if (qty >= 10) {
            return 5;
        }
        if (qty >= 100) {
            return 15;
        }
        return 0;
    }

    // Comparator by subtraction; differs for a = Integer.MIN_VALUE, b = 1.
    static int t_byPriority(int a, int b, boolean descending) {
        int c = Integer.signum(a - b);
        return descending ? -c : c;
    }

    // Used Math.abs for the tolerance; differs for expected = Integer.MIN_VALUE, actual = 0.
    static boolean t_withinTolerance(int expected, int actual) {
        int diff = expected - actual;
        return Math.abs(diff) <= 5;
    }

    // Removed the temporary; differs for x = 1, y = 2.
    static void t_rotateQuarter(Point p) {
        p.x = -p.y;
        p.y = p.x;
    }

    // Switch rewrite lost the fall-through; differs for tier = 3.
    static int t_perks(int tier) {
        int perks = 0;
        switch (tier) {
            case 3 -> perks += 4;
            case 2 -> perks += 2;
            default -> perks = 1;
        }
        return perks;
    }

    // Narrowed the catch; differs for s = null.
    static double t_parseRate(String s) {
        try {
            return Double.parseDouble(s);
        } catch (NumberFormatException e) {
            return 0.0;
        }
    }

    // Break for continue; differs for lines = {"", "a"}.
    static int t_contentLines(String[] lines) {
        int n = 0;
        for (String line : lines) {
            if (line.isEmpty()) {
                break;
            }
            n++;
        }
        return n;
    }
}
