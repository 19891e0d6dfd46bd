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

    // Reordered the argument checks; differs for user = null, age = -1.
    static String t_register(String user, int age) {
        if (age < 0) {
            throw new IllegalArgumentException("age");
        }
        if (user == null) {
            throw new IllegalArgumentException("user");
        }
        return user + "/" + age;
    }

    // Swapped the operands of &&; differs for text = "a", pos = 1.
    boolean t_accept(char c) {
        if (text.charAt(pos) == c && pos < text.length()) {
            pos++;
            return true;
        }
        return false;
    }

    // Accumulator narrowed to int; differs for sizes = {Integer.MAX_VALUE, 1}.
    static long t_archiveBytes(int[] sizes) {
        int bytes = 0;
        for (int s : sizes) {
            bytes += s;
        }
        return bytes;
    }

    // Used Objects.hash; differs for x = y = 0.
    static int t_cellHash(Point p) {
        return Objects.hash(p.x, p.y);
    }

    // Plain division for floorDiv; differs for epochSeconds = -1, offset = 0.
    static long t_localDay(long epochSeconds, int offset) {
        long local = epochSeconds + offset;
        return local / 86400L;
    }

    // Returned at the first match; differs for codes = {1, 1}, wanted = 1.
    static int t_findCode(int[] codes, int wanted) {
        for (int i = 0; i < codes.length; i++) {
            if (codes[i] == wanted) {
                return i;
            }
        }
        return -1;
    }

    // Age from packed dates simplified; differs for born = 20001231, today = 20200101.
    static int t_ageYears(int born, int today) {
        return today / 10000 - born / 10000;
    }

    // More specific exception; differs for size = 0.
    int t_peek() {
        if (size == 0) {
            throw new NoSuchElementException("empty");
        }
        return data[size - 1];
    }

    // Used System.arraycopy; differs for a = {1, 2, 3}, n = 5 (partial writes before the exception).
    static void t_shiftLeft(int[] a, int n) {
        if (n < 2) {
            return;
        }
        System.arraycopy(a, 1, a, 0, n - 1);
    }

    // Flipped equals; differs for role = null.
    static int t_quotaFor(String role) {
        if (role.equals("admin")) {
            return 1000;
        }
        return 10;
    }
}
