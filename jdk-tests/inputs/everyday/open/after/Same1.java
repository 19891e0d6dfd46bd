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

    // Used Math.max for the running peak.
    static int t_peakLoad(int[] deltas) {
        int load = 0;
        int peak = 0;
        for (int d : deltas) {
            load += d;
            peak = Math.max(peak, load);
        }
        return peak;
    }

    // Labelled break became a return.
    static int t_firstDuplicate(int[] ids) {
        for (int i = 0; i < ids.length; i++) {
            for (int j = 0; j < i; j++) {
                if (ids[i] == ids[j]) {
                    return i;
                }
            }
        }
        return -1;
    }

    // Horner form for seconds of the day.
    static int t_secondOfDay(int h, int m, int s) {
        if (h < 0 || h > 23) {
            throw new IllegalArgumentException("hour " + h);
        }
        return (h * 60 + m) * 60 + s;
    }

    // If chain became a string switch.
    static int t_unitFactor(String unit) {
        switch (unit) {
            case "s": return 1;
            case "m": return 60;
            case "h": return 3600;
            default: throw new IllegalArgumentException("unit: " + unit);
        }
    }

    // Extracted a character predicate.
    int t_skipBlanks() {
        String s = text;
        int p = pos;
        while (p < s.length() && isBlankChar(s.charAt(p))) {
            p++;
        }
        pos = p;
        return p;
    }
    private static boolean isBlankChar(char c) {
        return c == ' ' || c == '\t';
    }

    // Replaced nested ifs with guard clauses.
    static int t_shippingFee(int grams, boolean member) {
        if (member) {
            return 0;
        }
        if (grams > 2000) {
            return 899;
        }
        return 499;
    }

    // Dropped redundant range tests.
    static char t_grade(int score) {
        if (score >= 90) {
            return 'A';
        } else if (score >= 80) {
            return 'B';
        } else if (score >= 70) {
            return 'C';
        }
        return 'F';
    }

    // Read the next link once.
    int t_removeFirst() {
        Node n = first;
        if (n == null) {
            throw new NoSuchElementException("empty");
        }
        first = n.next;
        size--;
        return n.value;
    }

    // Used Double.isNaN for the self-comparison.
    void t_addSample(double v) {
        if (Double.isNaN(v)) {
            failures++;
            return;
        }
        sum += v;
        count++;
    }

    // If chain became a char switch.
    static String t_xmlEscape(char c) {
        return switch (c) {
            case '<' -> "&lt;";
            case '>' -> "&gt;";
            case '&' -> "&amp;";
            default -> String.valueOf(c);
        };
    }
}
