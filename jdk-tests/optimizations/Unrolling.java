// A counted loop runs two iterations for each test and jump. An odd iteration runs first.
// options: --tune interpreter --disable idioms
class Unrolling {
    // expect: rule unroll-loop; rule even-theta; rule odd-theta; rule eval-of-halves; 1 if; 2 imul in loops
    static int evenCount(int h) {
        for (int i = 0; i < 100; i++) h = h * 31 + i;
        return h;
    }

    // expect: rule unroll-loop; 1 if; 2 imul in loops; 3 imul
    static int oddCount(int h) {
        for (int i = 0; i <= 100; i++) h = h * 31 + i;
        return h;
    }

    // expect: rule even-theta; 1 if in loops; 1 iinc in loops; 2 ixor in loops
    static int oneIncrement(int x, byte n) {
        for (int i = 0; i < n; i++) x ^= x << 7;
        return x;
    }

    // expect: rule odd-theta; 1 if in loops; 2 ladd in loops
    static long fibonacci(byte n) {
        long a = 0, b = 1;
        for (int i = n; i > 0; i--) {
            long next = a + b;
            a = b;
            b = next;
        }
        return a;
    }

    // expect: rule unroll-loop; 1 if in loops; 1 goto in loops; 2 iaload in loops; 2 iinc in loops
    static int sum(int[] a) {
        int sum = 0;
        for (int i = 0; i < a.length; i++) sum += a[i];
        return sum;
    }

    // Either copy of the body may throw, and so may the remainder.
    // expect: rule unroll-loop; 1 if in loops; 2 iastore in loops
    static void fill(int[] a, int from, int to) {
        for (int i = from; i < to; i++) a[i] = i;
    }

    // expect: rule unroll-loop; 2 idiv in loops
    static int caught(int[] a, int n) {
        int sum = 0;
        int i = 0;
        try {
            for (; i < n; i++) sum += 70 / a[i];
        } catch (RuntimeException e) {
            return sum - i;
        }
        return sum;
    }

    // expect: rule unroll-loop; 3 if in loops
    static int indexOf(int[] a, int key) {
        for (int i = a.length - 1; i >= 0; i--) {
            if (a[i] == key) return i;
        }
        return -1;
    }

    // expect: rule unroll-loop; 1 if in loops; 2 imul in loops
    static int nearOverflow(int from, byte length) {
        int h = 0;
        int to = from + length;
        if (to - (long) from != length) return -1;
        for (int i = from; i < to; i++) h = h * 33 ^ i;
        return h;
    }

    // The counter may wrap past its bound.
    // expect: rule unroll-loop; 2 use in loops
    static void wrapping(int to) {
        for (int i = Integer.MAX_VALUE - 9; i <= to; i += 4) {
            if (i < 0) break;
            Sink.use(i);
        }
    }

    // expect: rule unroll-loop; 1 lcmp in loops; 2 lxor in loops
    static long wide(long from, byte length) {
        long x = 1;
        for (long i = from, to = from + (length & 31); i != to; i++) x = x << 1 ^ i;
        return x;
    }

    // expect: rule unroll-loop; 1 if in loops; 2 iaload in loops
    static int testedLast(int[] a, int n) {
        int sum = 0;
        int i = 0;
        do {
            sum += a[i];
        } while (++i < n);
        return sum;
    }

    // expect: rule unroll-loop; 3 loops; 4 iaload in loops; 6 iaload
    static int branching(int[] a, int limit) {
        int count = 0;
        for (int x : a) {
            if (x > limit) count++;
        }
        for (int round = 0; round < 3; round++) count += round ^ count;
        for (int i = 0; i < a.length; i += 2) count ^= a[i];
        return count;
    }

    // expect: rule unroll-loop; 2 loops; 3 iastore
    static void nested(int[] a, byte rounds) {
        for (int round = 0; round < rounds; round++) {
            for (int i = 1; i < a.length; i++) {
                if (a[i] < 0) break;
                a[i] = a[i - 1] + round;
            }
        }
    }

    // Strength reduction makes a second counter, which also steps by `iinc`.
    // expect: rule mul-into-theta; rule unroll-loop; 0 imul in loops; 0 iadd in loops; 2 iastore in loops
    static void scaled(int[] a) {
        for (int i = 0; i < a.length; i++) a[i] = i * 5;
    }

    // The second loop's bound comes from whichever copy of the first has ended it.
    // expect: rule unroll-loop; 2 loops; 4 iaload in loops
    static int trimmed(int[] a) {
        int from = 0;
        int to = a.length;
        while (from < to && a[from] <= 2) from++;
        while (from < to && a[to - 1] <= 8) to--;
        return to < a.length || from > 0 ? from * 100 + to : -1;
    }

    // The first test that may end the loop is not the one that counts.
    // expect: rule unroll-loop; 3 if in loops; 2 iaload in loops
    static int secondTest(int[] a, int limit) {
        int sum = 0;
        for (int i = 0, j = 0; j < limit - sum && i < 6; i++, j += 3) sum += a[i];
        return sum;
    }

    // The test is too small a part of an iteration.
    // keep: 3 use in loops
    static void costly(byte n) {
        for (int i = 0; i < n; i++) {
            Sink.use(i);
            Sink.use(-i);
            Sink.use(n);
        }
    }

    // keep: 1 iaload in loops
    static int movingBound(int[] a, byte n) {
        int sum = 0;
        for (int i = 0, to = n; i < to; i++) {
            sum += a[i];
            to -= sum & 1;
        }
        return sum;
    }
}
