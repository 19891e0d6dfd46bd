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

    // Merged branches with the same body.
    static int t_ticketPrice(int age, boolean student) {
        if (age < 6) {
            return 0;
        }
        if (age < 18 || age >= 65 || student) {
            return 5;
        }
        return 12;
    }

    // Used isEmpty() for the length test.
    static String t_displayName(String nick, String login) {
        if (nick == null || nick.isEmpty()) {
            return login;
        }
        return nick.trim();
    }

    // Removed the found flag in favour of an early return.
    static boolean t_hasRole(int[] roles, int wanted) {
        for (int role : roles) {
            if (role == wanted) {
                return true;
            }
        }
        return false;
    }

    // Enum comparison with == instead of equals.
    static boolean t_shouldPage(Level level, boolean night) {
        if (level == null) {
            return false;
        }
        return level == Level.ERROR || (!night && level == Level.WARN);
    }

    // Single return in the lazy getter.
    String t_cachedLabel() {
        String s = label;
        if (s == null) {
            s = "item-" + count;
            label = s;
        }
        return s;
    }

    // Removed String.valueOf inside a concatenation.
    static String t_pageLabel(int page, int pages) {
        if (pages <= 1) {
            return "";
        }
        return "Page " + (page + 1) + " of " + pages;
    }

    // Collapsed the leap-year ifs into one expression.
    static boolean t_leapYear(int year) {
        return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    }

    // StringBuffer became StringBuilder.
    static String t_maskDigits(String s) {
        StringBuilder out = new StringBuilder();
        for (int i = 0; i < s.length(); i++) {
            char c = s.charAt(i);
            out.append(c >= '0' && c <= '9' ? '*' : c);
        }
        return out.toString();
    }

    // Moved the common tail out of the branches.
    void t_recordResult(boolean ok, long millis) {
        if (ok) {
            count++;
        } else {
            failures++;
        }
        total += millis;
    }

    // While loop became a for loop.
    int t_chainLength() {
        int n = 0;
        for (Node cur = first; cur != null; cur = cur.next) {
            if (cur.value == 0) {
                continue;
            }
            n++;
        }
        return n;
    }
}
