import java.util.*;
import java.util.function.*;

public class Same1 {
    int count;
    int depth;
    long balance;
    boolean closed;

    // Used the one-argument substring.
    static String t_extension(String file) {
        int dot = file.lastIndexOf('.');
        if (dot < 0) {
            return "";
        }
        return file.substring(dot + 1);
    }

    // Used Integer.compare.
    static int t_compareVersions(int majorA, int minorA, int majorB, int minorB) {
        if (majorA != majorB) {
            return Integer.compare(majorA, majorB);
        }
        return Integer.compare(minorA, minorB);
    }

    // Used Long.hashCode.
    int t_ledgerHash() {
        int h = count;
        h = 31 * h + Long.hashCode(balance);
        h = 31 * h + (closed ? 1 : 0);
        return h;
    }

    // Or for plus when packing disjoint bytes.
    static int t_readShortBE(byte[] b, int off) {
        int hi = b[off] & 0xff;
        int lo = b[off + 1] & 0xff;
        return hi << 8 | lo;
    }

    // Inequality of booleans for the exclusive or.
    static void t_checkOneSource(String file, String url) {
        if ((file == null) == (url == null)) {
            throw new IllegalArgumentException("give exactly one of file and url");
        }
    }

    // Removed a catch that only rethrows.
    void t_runTask(Runnable task) {
        depth++;
        try {
            task.run();
        } finally {
            depth--;
        }
    }

    // Rewrote the midpoint with an unsigned shift.
    static int t_lowerBound(int[] sorted, int key) {
        int lo = 0;
        int hi = sorted.length;
        while (lo < hi) {
            int mid = (lo + hi) >>> 1;
            if (sorted[mid] < key) {
                lo = mid + 1;
            } else {
                hi = mid;
            }
        }
        return lo;
    }

    // Inlined a one-line helper.
    static long t_grossPrice(long net, int vatPercent) {
        if (vatPercent == 0) {
            return net;
        }
        return net + net * vatPercent / 100;
    }

    // Returned straight from the try block.
    static long t_parseIdOrZero(String s) {
        try {
            return Long.parseLong(s);
        } catch (NumberFormatException e) {
            return 0;
        }
    }

    // Removed needless boxing.
    static int t_parseRetries(String s) {
        if (s == null) {
            return 3;
        }
        int n = Integer.parseInt(s.trim());
        return n < 0 ? 0 : n;
    }
}
