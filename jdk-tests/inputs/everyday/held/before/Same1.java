import java.util.*;
import java.util.function.*;

public class Same1 {
    int count;
    int depth;
    long balance;
    boolean closed;

    static String t_extension(String file) {
        int dot = file.lastIndexOf('.');
        if (dot < 0) {
            return "";
        }
        return file.substring(dot + 1, file.length());
    }

    static int t_compareVersions(int majorA, int minorA, int majorB, int minorB) {
        if (majorA != majorB) {
            return majorA < majorB ? -1 : 1;
        }
        return minorA < minorB ? -1 : minorA == minorB ? 0 : 1;
    }

    int t_ledgerHash() {
        int h = count;
        h = 31 * h + (int) (balance ^ (balance >>> 32));
        h = 31 * h + (closed ? 1 : 0);
        return h;
    }

    static int t_readShortBE(byte[] b, int off) {
        int hi = b[off] & 0xff;
        int lo = b[off + 1] & 0xff;
        return hi * 256 + lo;
    }

    static void t_checkOneSource(String file, String url) {
        if ((file == null && url == null) || (file != null && url != null)) {
            throw new IllegalArgumentException("give exactly one of file and url");
        }
    }

    void t_runTask(Runnable task) {
        depth++;
        try {
            task.run();
        } catch (RuntimeException e) {
            throw e;
        } finally {
            depth--;
        }
    }

    static int t_lowerBound(int[] sorted, int key) {
        int lo = 0;
        int hi = sorted.length;
        while (lo < hi) {
            int mid = lo + (hi - lo) / 2;
            if (sorted[mid] < key) {
                lo = mid + 1;
            } else {
                hi = mid;
            }
        }
        return lo;
    }

    static long t_grossPrice(long net, int vatPercent) {
        if (vatPercent == 0) {
            return net;
        }
        return net + percentOf(net, vatPercent);
    }
    private static long percentOf(long v, int p) {
        return v * p / 100;
    }

    static long t_parseIdOrZero(String s) {
        long id = 0;
        try {
            id = Long.parseLong(s);
        } catch (NumberFormatException e) {
            id = 0;
        }
        return id;
    }

    static int t_parseRetries(String s) {
        if (s == null) {
            return 3;
        }
        int n = Integer.valueOf(s.trim()).intValue();
        return n < 0 ? 0 : n;
    }
}
