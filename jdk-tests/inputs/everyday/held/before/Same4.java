import java.util.*;
import java.util.function.*;

public class Same4 {
    int count;
    int failures;
    long total;
    String label;
    Node first;
    static final class Node {
        int value;
        Node next;
    }
    enum Level {
        INFO, WARN, ERROR
    }

    static int t_ticketPrice(int age, boolean student) {
        if (age < 6) {
            return 0;
        }
        if (age < 18) {
            return 5;
        }
        if (age >= 65) {
            return 5;
        }
        if (student) {
            return 5;
        }
        return 12;
    }

    static String t_displayName(String nick, String login) {
        if (nick == null || nick.length() == 0) {
            return login;
        }
        return nick.trim();
    }

    static boolean t_hasRole(int[] roles, int wanted) {
        boolean found = false;
        for (int i = 0; i < roles.length && !found; i++) {
            if (roles[i] == wanted) {
                found = true;
            }
        }
        return found;
    }

    static boolean t_shouldPage(Level level, boolean night) {
        if (level == null) {
            return false;
        }
        return level.equals(Level.ERROR) || (!night && level.equals(Level.WARN));
    }

    String t_cachedLabel() {
        String s = label;
        if (s != null) {
            return s;
        }
        s = "item-" + count;
        label = s;
        return s;
    }

    static String t_pageLabel(int page, int pages) {
        if (pages <= 1) {
            return "";
        }
        return "Page " + String.valueOf(page + 1) + " of " + Integer.toString(pages);
    }

    static boolean t_leapYear(int year) {
        if (year % 400 == 0) {
            return true;
        }
        if (year % 100 == 0) {
            return false;
        }
        return year % 4 == 0;
    }

    static String t_maskDigits(String s) {
        StringBuffer out = new StringBuffer();
        for (int i = 0; i < s.length(); i++) {
            char c = s.charAt(i);
            out.append(c >= '0' && c <= '9' ? '*' : c);
        }
        return out.toString();
    }

    void t_recordResult(boolean ok, long millis) {
        if (ok) {
            count++;
            total += millis;
        } else {
            failures++;
            total += millis;
        }
    }

    int t_chainLength() {
        int n = 0;
        Node cur = first;
        while (cur != null) {
            if (cur.value != 0) {
                n = n + 1;
            }
            cur = cur.next;
        }
        return n;
    }
}
