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

    static boolean t_isSafeMethod(String method) {
        if (method == null) {
            return false;
        }
        return method.equals("GET") || method.equals("HEAD");
    }

    static int t_quarter(int month) {
        if (month < 1 || month > 12) {
            throw new IllegalArgumentException("month " + month);
        }
        if (month <= 3) {
            return 1;
        }
        if (month <= 6) {
            return 2;
        }
        if (month <= 9) {
            return 3;
        }
        return 4;
    }

    static String t_consentText(Boolean consent) {
        if (consent != null && consent.booleanValue()) {
            return "granted";
        }
        return "denied";
    }

    static String t_joinIds(int[] ids) {
        StringBuilder sb = new StringBuilder();
        boolean start = true;
        for (int i = 0; i < ids.length; i++) {
            if (!start) {
                sb.append(',');
            }
            start = false;
            sb.append(ids[i]);
        }
        return sb.toString();
    }

    int t_nextTicket() {
        synchronized (this) {
            int ticket = count;
            count = ticket + 1;
            return ticket;
        }
    }

    static int t_weekday(int epochDay) {
        int d = (epochDay + 3) % 7;
        if (d < 0) {
            d += 7;
        }
        return d + 1;
    }

    static int t_daysInMonth(int month, boolean leap) {
        switch (month) {
            case 2: return leap ? 29 : 28;
            case 4: case 6: case 9: case 11: return 30;
            default: return 31;
        }
    }

    static boolean t_overlaps(Rect a, Rect b) {
        return !(a.x + a.w <= b.x || b.x + b.w <= a.x || a.y + a.h <= b.y || b.y + b.h <= a.y);
    }

    static String t_numberedList(String[] entries) {
        StringBuilder sb = new StringBuilder();
        for (int i = 0; i < entries.length; i++) {
            String e = entries[i];
            sb.append(i + ". " + e + "\n");
        }
        return sb.toString();
    }

    static int t_hexValue(char c) {
        if (c >= '0' && c <= '9') {
            return c - '0';
        }
        if (c > 96 && c < 103) {
            return c - 87;
        }
        return -1;
    }
}
