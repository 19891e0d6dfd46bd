import java.util.*;
import java.util.function.*;

public class Differ4 {
    boolean dirty;
    boolean busy;
    static final class Node {
        int value;
        Node next;
    }

    // Compound assignment with a truncated factor; differs for score = 10, streak = 5.
    static int t_streakScore(int score, int streak) {
        if (streak >= 3) {
            score *= (int) 1.5;
        }
        return score + streak;
    }

    // Used Boolean.parseBoolean; differs for s = "TRUE".
    void t_setBusyFlag(String s) {
        busy = Boolean.parseBoolean(s);
        dirty = true;
    }

    // If became a conditional expression that unboxes; differs for useDefault = false, configured = null.
    static Integer t_timeoutSetting(boolean useDefault, Integer configured) {
        return useDefault ? 30 : configured;
    }

    // Reordered the relinking; differs for any two distinct nodes.
    static void t_insertAfter(Node at, Node fresh) {
        if (at == null) {
            return;
        }
        at.next = fresh;
        fresh.next = at.next;
    }

    // Removed the length check; differs for s = "\"".
    static String t_unquote(String s) {
        if (s.startsWith("\"") && s.endsWith("\"")) {
            return s.substring(1, s.length() - 1);
        }
        return s;
    }

    // Removed try/finally; differs when the job throws.
    void t_runExclusive(Runnable job) {
        busy = true;
        job.run();
        busy = false;
    }

    // Used the other lerp formula; differs for a = b = Infinity, t = 0.5.
    static float t_lerp(float a, float b, float t) {
        if (t <= 0) {
            return a;
        }
        return a + (b - a) * t;
    }

    // Dropped the char cast; differs for s = "a".
    static String t_shoutAscii(String s) {
        StringBuilder sb = new StringBuilder();
        for (char c : s.toCharArray()) {
            if (c >= 'a' && c <= 'z') {
                sb.append(c - 32);
            } else {
                sb.append(c);
            }
        }
        return sb.toString();
    }

    // Kept the cause when wrapping; differs for s = "x" (the exception now has a cause).
    static int t_requiredInt(String s) {
        try {
            return Integer.parseInt(s);
        } catch (NumberFormatException e) {
            throw new IllegalStateException("not a number: " + s, e);
        }
    }

    // Free shipping now includes the threshold; differs for subtotal = 5000, express = false.
    static int t_deliveryCharge(int subtotal, boolean express) {
        if (express) {
            return 1200;
        }
        return subtotal >= 5000 ? 0 : 450;
    }
}
