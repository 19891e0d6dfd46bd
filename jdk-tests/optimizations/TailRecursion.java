// Figure 11.1, analysis 5: a tail call becomes a jump.
// options: --enable tail-recursion
class TailRecursion {
    private static final class Link {
        final Link next;

        Link(Link next) {
            this.next = next;
        }

        // expect: rule tail-recursion; 0 depth; 1 loops
        int depth(int wanted, int passed) {
            if (wanted == passed) return passed;
            return next.depth(wanted, passed + 1);
        }
    }

    static int chain(byte wanted) {
        return new Link(new Link(new Link(null))).depth(wanted, 0);
    }

    // expect: rule tail-recursion; 0 plain; 1 loops
    static long plain(long a, long b) {
        return b == 0 ? a : plain(b, a % b);
    }

    // expect: rule tail-recursion; 0 within; 1 loops
    static void within(int[] a, byte i) {
        if (i < 0) return;
        try {
            Sink.use(a[i]);
        } catch (RuntimeException e) {
            Sink.use(-1);
        }
        within(a, (byte) (i - 1));
    }

    // keep: 1 notLast
    static int notLast(byte n) {
        return n <= 0 ? 1 : n * notLast((byte) (n - 1));
    }

    // keep: 1 caught
    static int caught(byte n) {
        try {
            return n <= 0 ? 1 / n : caught((byte) (n - 1));
        } catch (ArithmeticException e) {
            return 1 / (n - 1);
        }
    }
}
