import java.util.*;
import java.util.function.*;

public class Differ4 {
    boolean dirty;
    boolean busy;
    static final class Node {
        int value;
        Node next;
    }

    static int t_streakScore(int score, int streak) {
        if (streak >= 3) {
            score = (int) (score * 1.5);
        }
        return score + streak;
    }

    void t_setBusyFlag(String s) {
        busy = "true".equals(s);
        dirty = true;
    }

    static Integer t_timeoutSetting(boolean useDefault, Integer configured) {
        if (useDefault) {
            return 30;
        }
        return configured;
    }

    static void t_insertAfter(Node at, Node fresh) {
        if (at == null) {
            return;
        }
        fresh.next = at.next;
        at.next = fresh;
    }

    static String t_unquote(String s) {
        if (s.length() >= 2 && s.startsWith("\"") && s.endsWith("\"")) {
            return s.substring(1, s.length() - 1);
        }
        return s;
    }

    void t_runExclusive(Runnable job) {
        busy = true;
        try {
            job.run();
        } finally {
            busy = false;
        }
    }

    static float t_lerp(float a, float b, float t) {
        if (t <= 0) {
            return a;
        }
        return a * (1 - t) + b * t;
    }

    static String t_shoutAscii(String s) {
        StringBuilder sb = new StringBuilder();
        for (char c : s.toCharArray()) {
            if (c >= 'a' && c <= 'z') {
                sb.append((char) (c - 32));
            } else {
                sb.append(c);
            }
        }
        return sb.toString();
    }

    static int t_requiredInt(String s) {
        try {
            return Integer.parseInt(s);
        } catch (NumberFormatException e) {
            throw new IllegalStateException("not a number: " + s);
        }
    }

    static int t_deliveryCharge(int subtotal, boolean express) {
        if (express) {
            return 1200;
        }
        return subtotal > 5000 ? 0 : 450;
    }
}
