import java.util.*;
import java.util.function.*;

public class Same2 {
    boolean dirty;
    String name;
    Listener listener;
    static final class Tree {
        int key;
        Tree left;
        Tree right;
    }
    static final class Point {
        int x;
        int y;
    }
    interface Listener {
        void onEvent(String kind, int value);
    }

    // Used contains for the indexOf test.
    static boolean t_looksLikeUrl(String s) {
        if (s == null) {
            return false;
        }
        return s.contains("://") || s.startsWith("www.");
    }

    // Used a pattern in instanceof.
    static boolean t_samePoint(Point p, Object other) {
        return other instanceof Point q && p.x == q.x && p.y == q.y;
    }

    // Status class by range instead of division.
    static boolean t_retryable(int status) {
        if (status == 429) {
            return true;
        }
        return status >= 500 && status < 600 && status != 501;
    }

    // Shift and subtract became a multiplication by 31.
    static int t_hashBytes(byte[] bytes) {
        int h = 17;
        for (byte b : bytes) {
            h = 31 * h + b;
        }
        return h;
    }

    // One listener call with a conditional argument.
    void t_announce(boolean up) {
        Listener l = listener;
        if (l == null) {
            return;
        }
        l.onEvent(up ? "up" : "down", up ? 1 : 0);
    }

    // Conditional expression picks the child.
    static boolean t_treeContains(Tree t, int key) {
        while (t != null) {
            int k = t.key;
            if (k == key) {
                return true;
            }
            t = key < k ? t.left : t.right;
        }
        return false;
    }

    // Continue replaces the nested ifs.
    static void t_forwardValid(List<String> lines, Consumer<String> sink) {
        for (String line : lines) {
            if (line == null || line.length() == 0) {
                continue;
            }
            sink.accept(line);
        }
    }

    // Used Math.min and Math.max for the clamp.
    static int t_clampVolume(int current, int step) {
        int v = current + step;
        return Math.max(0, Math.min(100, v));
    }

    // Merged two mask tests.
    static boolean t_canReadWrite(int mode) {
        final int read = 4;
        final int write = 2;
        return (mode & (read | write)) == (read | write);
    }

    // Used Objects.requireNonNull with the same message.
    void t_rename(String newName) {
        name = Objects.requireNonNull(newName, "newName");
        dirty = true;
    }
}
