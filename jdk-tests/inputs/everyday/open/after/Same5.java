import java.util.*;
import java.util.function.*;

public class Same5 {
    int count;
    static final class Rect {
        int x;
        int y;
        int w;
        int h;
    }

    // Literal first in equals replaces the null check.
    static boolean t_isSafeMethod(String method) {
        return "GET".equals(method) || "HEAD".equals(method);
    }

    // Quarter by arithmetic after validation.
    static int t_quarter(int month) {
        if (month < 1 || month > 12) {
            throw new IllegalArgumentException("month " + month);
        }
        return (month + 2) / 3;
    }

    // Boolean.TRUE.equals for the null check and unboxing.
    static String t_consentText(Boolean consent) {
        if (Boolean.TRUE.equals(consent)) {
            return "granted";
        }
        return "denied";
    }

    // Separator test by index instead of a flag.
    static String t_joinIds(int[] ids) {
        StringBuilder sb = new StringBuilder();
        for (int i = 0; i < ids.length; i++) {
            if (i > 0) {
                sb.append(',');
            }
            sb.append(ids[i]);
        }
        return sb.toString();
    }

    // Post-increment for the temporary, inside the lock.
    int t_nextTicket() {
        synchronized (this) {
            return count++;
        }
    }

    // Used Math.floorMod for the weekday.
    static int t_weekday(int epochDay) {
        return Math.floorMod(epochDay + 3, 7) + 1;
    }

    // Classic switch became a switch expression.
    static int t_daysInMonth(int month, boolean leap) {
        return switch (month) {
            case 2 -> leap ? 29 : 28;
            case 4, 6, 9, 11 -> 30;
            default -> 31;
        };
    }

    // Applied De Morgan's law and split the test by axis.
    static boolean t_overlaps(Rect a, Rect b) {
        boolean horizontal = a.x + a.w > b.x && b.x + b.w > a.x;
        return horizontal && a.y + a.h > b.y && b.y + b.h > a.y;
    }

    // Split the concatenation inside append.
    static String t_numberedList(String[] entries) {
        StringBuilder sb = new StringBuilder();
        for (int i = 0; i < entries.length; i++) {
            String e = entries[i];
            sb.append(i).append(". ").append(e).append('\n');
        }
        return sb.toString();
    }

    // Magic numbers became character arithmetic.
    static int t_hexValue(char c) {
        if (c >= '0' && c <= '9') {
            return c - '0';
        }
        if (c >= 'a' && c <= 'f') {
            return c - 'a' + 10;
        }
        return -1;
    }
}
