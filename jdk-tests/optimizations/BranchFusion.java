// Two tests of one condition become one.
// options: --tune interpreter
class BranchFusion {
    // expect: rule empty-branch; 1 if
    static int plain(int a, int b) {
        int low = a < b ? a : b;
        int high = a < b ? b : a;
        return high * 31 - low;
    }

    // expect: rule fuse-branches; 2 if
    static int within(int x, boolean logs) {
        if (x == 2) return 0;
        try {
            if (logs) Sink.use(x);
            x *= x;
            if (!logs) Sink.use(-x); else Sink.use(x);
        } catch (IllegalStateException e) {
            return -1;
        }
        return x;
    }
}
