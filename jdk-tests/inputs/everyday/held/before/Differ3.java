import java.util.*;
import java.util.function.*;

public class Differ3 {
    int size;
    int pos;
    String text;
    int[] data;
    static final class Point {
        int x;
        int y;
    }

    static String t_register(String user, int age) {
        if (user == null) {
            throw new IllegalArgumentException("user");
        }
        if (age < 0) {
            throw new IllegalArgumentException("age");
        }
        return user + "/" + age;
    }

    boolean t_accept(char c) {
        if (pos < text.length() && text.charAt(pos) == c) {
            pos++;
            return true;
        }
        return false;
    }

    static long t_archiveBytes(int[] sizes) {
        long bytes = 0;
        for (int s : sizes) {
            bytes += s;
        }
        return bytes;
    }

    static int t_cellHash(Point p) {
        int h = p.x;
        h = 31 * h + p.y;
        return h;
    }

    static long t_localDay(long epochSeconds, int offset) {
        long local = epochSeconds + offset;
        return Math.floorDiv(local, 86400L);
    }

    static int t_findCode(int[] codes, int wanted) {
        int at = -1;
        for (int i = 0; i < codes.length; i++) {
            if (codes[i] == wanted) {
                at = i;
            }
        }
        return at;
    }

    static int t_ageYears(int born, int today) {
        int years = today / 10000 - born / 10000;
        if (today % 10000 < born % 10000) {
            years--;
        }
        return years;
    }

    int t_peek() {
        if (size == 0) {
            throw new IllegalStateException("empty");
        }
        return data[size - 1];
    }

    static void t_shiftLeft(int[] a, int n) {
        if (n < 2) {
            return;
        }
        for (int i = 0; i < n - 1; i++) {
            a[i] = a[i + 1];
        }
    }

    static int t_quotaFor(String role) {
        if ("admin".equals(role)) {
            return 1000;
        }
        return 10;
    }
}
