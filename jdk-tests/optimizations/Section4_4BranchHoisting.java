// Figure 4.4: an invariant choice is made once, after the loop.
// options: --tune interpreter --disable unswitch-loop
class Section4_4BranchHoisting {
    // expect: rule last-iteration; 1 if in loops; 0 imul in loops
    static int plain(int n) {
        int x = 0, y = 0;
        while (y < 500) {
            y++;
            if (n == 0) x = y * 2; else x = y * 3;
            Sink.count();
        }
        return x;
    }

    // expect: rule last-iteration; 0 loops
    static int within(int[] a, boolean wide, byte n) {
        int last = -1;
        try {
            int scale = a[0];
            for (int i = 0; i < n; i++) last = wide ? i * scale : i >> 1;
        } catch (RuntimeException e) {
            return -2;
        }
        return last;
    }
}
