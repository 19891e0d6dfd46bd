import java.util.*;
import java.util.function.*;

public class Differ5 {
    Node first;
    static final class Node {
        int value;
        Node next;
    }
    enum Level {
        INFO, WARN, ERROR
    }

    static double t_progress(int done, int all) {
        if (all == 0) {
            return 0;
        }
        return (double) done / all;
    }

    static int t_readShortLE(byte[] b, int off) {
        int lo = b[off] & 0xff;
        int hi = b[off + 1] & 0xff;
        return hi << 8 | lo;
    }

    static String t_orPlaceholder(String s) {
        if (s == null || s.trim().isEmpty()) {
            return "n/a";
        }
        return s;
    }

    static int t_longestTag(String[] tags) {
        int best = 0;
        for (String t : tags) {
            best = Math.max(best, t.length());
        }
        return best;
    }

    static String t_levelTag(Level level) {
        if (level == Level.ERROR) {
            return "E";
        }
        if (level == Level.WARN) {
            return "W";
        }
        return "I";
    }

    long t_sumChain() {
        long acc = 0;
        for (Node n = first; n != null; n = n.next) {
            acc += n.value;
        }
        return acc;
    }

    static String t_stripDash(String s) {
        if (s.startsWith("-")) {
            return s.substring(1);
        }
        return s;
    }

    static void t_scaleRow(double[] row, int p) {
        for (int i = 0; i < row.length; i++) {
            row[i] /= row[p];
        }
    }

    static String t_truncate(String s, int max) {
        if (max <= 0) {
            return "";
        }
        return s.length() <= max ? s : s.substring(0, max);
    }

    static boolean t_sameDigest(byte[] a, byte[] b) {
        if (a.length != b.length) {
            return false;
        }
        for (int i = 0; i < a.length; i++) {
            if (a[i] != b[i]) {
                return false;
            }
        }
        return true;
    }
}
