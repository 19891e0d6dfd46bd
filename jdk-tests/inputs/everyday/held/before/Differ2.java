import java.util.*;
import java.util.function.*;

public class Differ2 {
    static final class Point {
        int x;
        int y;
    }

    static String t_seatLabel(char row, int seat) {
        if (seat <= 0) {
            return "standing";
        }
        return "" + row + seat + " (reserved)";
    }

    static boolean t_mayEdit(boolean admin, boolean owner, boolean active) {
        if (!active) {
            return false;
        }
        return admin || owner;
    }

    static void t_checkSlice(byte[] b, int off, int len) {
        if (off < 0 || len < 0 || len > b.length - off) {
            throw new IllegalArgumentException("bad slice");
        }
    }

    static int t_bulkPercent(int qty) {
        if (qty >= 100) {
            return 15;
        }
        if (qty >= 10) {
            return 5;
        }
        return 0;
    }

    static int t_byPriority(int a, int b, boolean descending) {
        int c = Integer.compare(a, b);
        return descending ? -c : c;
    }

    static boolean t_withinTolerance(int expected, int actual) {
        int diff = expected - actual;
        return diff >= -5 && diff <= 5;
    }

    static void t_rotateQuarter(Point p) {
        int oldX = p.x;
        p.x = -p.y;
        p.y = oldX;
    }

    static int t_perks(int tier) {
        int perks = 0;
        switch (tier) {
            case 3: perks += 4;
            case 2: perks += 2;
            break;
            default: perks = 1;
        }
        return perks;
    }

    static double t_parseRate(String s) {
        try {
            return Double.parseDouble(s);
        } catch (RuntimeException e) {
            return 0.0;
        }
    }

    static int t_contentLines(String[] lines) {
        int n = 0;
        for (String line : lines) {
            if (!line.isEmpty()) {
                n++;
            }
        }
        return n;
    }
}
