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

    // Cast moved outside; differs for done = 1, all = 2.
    static double t_progress(int done, int all) {
        if (all == 0) {
            return 0;
        }
        return (double) (done / all);
    }

    // Dropped the mask; differs for b = {-1, 0}, off = 0.
    static int t_readShortLE(byte[] b, int off) {
        int lo = b[off];
        int hi = b[off + 1] & 0xff;
        return hi << 8 | lo;
    }

    // Used isBlank; differs for s = "\0".
    static String t_orPlaceholder(String s) {
        if (s == null || s.isBlank()) {
            return "n/a";
        }
        return s;
    }

    // Added a null guard; differs for tags = null.
    static int t_longestTag(String[] tags) {
        if (tags == null) {
            return 0;
        }
        int best = 0;
        for (String t : tags) {
            best = Math.max(best, t.length());
        }
        return best;
    }

    // Switch for the if chain; differs for level = null.
    static String t_levelTag(Level level) {
        return switch (level) {
            case ERROR -> "E";
            case WARN -> "W";
            default -> "I";
        };
    }

    // Loop tests the next link; differs for a one-node list with value 5.
    long t_sumChain() {
        long acc = 0;
        for (Node n = first; n != null && n.next != null; n = n.next) {
            acc += n.value;
        }
        return acc;
    }

    // Used replace to strip the prefix; differs for s = "--".
    static String t_stripDash(String s) {
        if (s.startsWith("-")) {
            return s.replace("-", "");
        }
        return s;
    }

    // Hoisted the pivot out of the loop; differs for row = {2, 4}, p = 0.
    static void t_scaleRow(double[] row, int p) {
        double pivot = row[p];
        for (int i = 0; i < row.length; i++) {
            row[i] /= pivot;
        }
    }

    // Hoisted the length; differs for s = null, max = 0.
    static String t_truncate(String s, int max) {
        int len = s.length();
        if (max <= 0) {
            return "";
        }
        return len <= max ? s : s.substring(0, max);
    }

    // Used Arrays.equals; differs for a = null, b = null.
    static boolean t_sameDigest(byte[] a, byte[] b) {
        return Arrays.equals(a, b);
    }
}
