import java.util.*;
import java.util.function.*;

public class Same1 {
    int count;
    int failures;
    int size;
    int pos;
    double sum;
    String text;
    Node first;
    static final class Node {
        int value;
        Node next;
    }

    static int t_peakLoad(int[] deltas) {
        int load = 0;
        int peak = 0;
        for (int d : deltas) {
            load += d;
            if (load > peak) {
                peak = load;
            }
        }
        return peak;
    }

    static int t_firstDuplicate(int[] ids) {
        int at = -1;
        outer: for (int i = 0; i < ids.length; i++) {
            for (int j = 0; j < i; j++) {
                if (ids[i] == ids[j]) {
                    at = i;
                    break outer;
                }
            }
        }
        return at;
    }

    static int t_secondOfDay(int h, int m, int s) {
        if (h < 0 || h > 23) {
            throw new IllegalArgumentException("hour " + h);
        }
        return h * 3600 + m * 60 + s;
    }

    static int t_unitFactor(String unit) {
        if (unit.equals("s")) {
            return 1;
        } else if (unit.equals("m")) {
            return 60;
        } else if (unit.equals("h")) {
            return 3600;
        }
        throw new IllegalArgumentException("unit: " + unit);
    }

    int t_skipBlanks() {
        String s = text;
        int p = pos;
        while (p < s.length() && (s.charAt(p) == ' ' || s.charAt(p) == '\t')) {
            p++;
        }
        pos = p;
        return p;
    }

    static int t_shippingFee(int grams, boolean member) {
        int fee;
        if (!member) {
            if (grams > 2000) {
                fee = 899;
            } else {
                fee = 499;
            }
        } else {
            fee = 0;
        }
        return fee;
    }

    static char t_grade(int score) {
        if (score >= 90) {
            return 'A';
        } else if (score >= 80 && score < 90) {
            return 'B';
        } else if (score >= 70 && score < 80) {
            return 'C';
        }
        return 'F';
    }

    int t_removeFirst() {
        Node n = first;
        if (n == null) {
            throw new NoSuchElementException("empty");
        }
        if (n.next == null) {
            first = null;
        } else {
            first = n.next;
        }
        size--;
        return n.value;
    }

    void t_addSample(double v) {
        if (v != v) {
            failures++;
            return;
        }
        sum += v;
        count++;
    }

    static String t_xmlEscape(char c) {
        if (c == '<') {
            return "&lt;";
        }
        if (c == '>') {
            return "&gt;";
        }
        if (c == '&') {
            return "&amp;";
        }
        return String.valueOf(c);
    }
}
