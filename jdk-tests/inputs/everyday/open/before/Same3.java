import java.util.*;
import java.util.function.*;

public class Same3 {
    static final class Vec {
        double x;
        double y;
    }

    static long t_alignUp(long offset) {
        if (offset < 0) {
            throw new IllegalArgumentException("negative offset");
        }
        return ((offset + 7) >> 3) << 3;
    }

    static int t_varintSize(int v) {
        if (v == 0) {
            return 1;
        }
        int n = 0;
        while (v != 0) {
            v >>>= 7;
            n++;
        }
        return n;
    }

    static String t_endpoint(String host, int port) {
        if (port == 80) {
            return host;
        }
        StringBuilder sb = new StringBuilder();
        sb.append(host);
        sb.append(':');
        sb.append(port);
        return sb.toString();
    }

    static double t_trapezoidArea(double top, double bottom, double height) {
        if (height < 0) {
            throw new IllegalArgumentException("height");
        }
        return (top + bottom) / 2.0 * height;
    }

    static boolean t_isComment(String line) {
        String s = line.trim();
        return s.length() > 0 && s.charAt(0) == '#';
    }

    static int t_totalChars(List<String> lines) {
        int n = 0;
        Iterator<String> it = lines.iterator();
        while (it.hasNext()) {
            String line = it.next();
            n += line.length();
            n += 1;
        }
        return n;
    }

    static double t_reflectY(Vec v, double floor) {
        double y = v.y;
        if (y >= floor) {
            return y;
        }
        double below = y - floor;
        return floor + (-below);
    }

    static int[] t_emptySlots(int buckets) {
        int[] slots = new int[buckets & 63];
        for (int i = 0; i < slots.length; i++) {
            slots[i] = -1;
        }
        return slots;
    }

    static String t_headerName(String line) {
        int colon = line.indexOf(":");
        if (colon <= 0) {
            throw new IllegalArgumentException("bad header: " + line);
        }
        return line.substring(0, colon);
    }

    static void t_countWord(Map<String, Integer> counts, String word) {
        Integer old = counts.get(word);
        if (old == null) {
            counts.put(word, 1);
        } else {
            counts.put(word, old + 1);
        }
    }
}
