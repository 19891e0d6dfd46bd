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

    static boolean t_looksLikeUrl(String s) {
        if (s == null) {
            return false;
        }
        return s.indexOf("://") != -1 || s.startsWith("www.");
    }

    static boolean t_samePoint(Point p, Object other) {
        if (!(other instanceof Point)) {
            return false;
        }
        Point q = (Point) other;
        return p.x == q.x && p.y == q.y;
    }

    static boolean t_retryable(int status) {
        if (status == 429) {
            return true;
        }
        return status / 100 == 5 && status != 501;
    }

    static int t_hashBytes(byte[] bytes) {
        int h = 17;
        for (byte b : bytes) {
            h = (h << 5) - h + b;
        }
        return h;
    }

    void t_announce(boolean up) {
        Listener l = listener;
        if (l == null) {
            return;
        }
        if (up) {
            l.onEvent("up", 1);
        } else {
            l.onEvent("down", 0);
        }
    }

    static boolean t_treeContains(Tree t, int key) {
        while (t != null) {
            int k = t.key;
            if (k == key) {
                return true;
            }
            if (key < k) {
                t = t.left;
            } else {
                t = t.right;
            }
        }
        return false;
    }

    static void t_forwardValid(List<String> lines, Consumer<String> sink) {
        for (String line : lines) {
            if (line != null) {
                if (!line.isEmpty()) {
                    sink.accept(line);
                }
            }
        }
    }

    static int t_clampVolume(int current, int step) {
        int v = current + step;
        if (v < 0) {
            v = 0;
        } else if (v > 100) {
            v = 100;
        }
        return v;
    }

    static boolean t_canReadWrite(int mode) {
        final int read = 4;
        final int write = 2;
        return (mode & read) != 0 && (mode & write) != 0;
    }

    void t_rename(String newName) {
        if (newName == null) {
            throw new NullPointerException("newName");
        }
        name = newName;
        dirty = true;
    }
}
