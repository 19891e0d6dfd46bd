package com.acme;

import java.util.List;
import java.util.Objects;

/** A comment names the hint that its line must get. */
public class Orders {
    enum Size { SMALL, LARGE }

    static int length(List<String> names) {
        int sum = 0;
        for (int round = 0; round < 2; round++) {
            sum += names.stream().mapToInt(String::length).sum(); // hint: stream-loop
        }
        return sum;
    }

    static boolean isAddress(String text) {
        return text.matches("\\w+@\\w+"); // hint: regex-cache
    }

    static void check(int count) {
        if (count < 0) {
            throw new IllegalArgumentException(String.format("%s is negative", count));
        }
    }

    static class Line {
        int count;
        long cents;

        Size size(int index) {
            return Size.values()[index]; // hint: enum-values
        }

        @Override
        public int hashCode() {
            try {
                return count;
            } finally {
                count = Objects.hash(count, cents); // hint: hash-fields
            }
        }
    }
}
