// Values, branches and finite loops that nothing needs go.
// options: --tune interpreter --disable idioms
class DeadCode {
    // expect: rule empty-branch; rule empty-loop; 0 loops; 0 if; 0 imul
    static int plain(int x, byte n) {
        int unused = x * x;
        if (x > 3) unused++;
        for (int i = 0; i < n; i++) unused *= i;
        return x;
    }

    // expect: rule empty-loop; 0 loops; 0 lxor
    static int within(int[] a, long seed) {
        try {
            int n = a[0] & 15;
            for (int i = n; i != 0; i--) seed ^= seed << 7;
            return n;
        } catch (RuntimeException e) {
            return -1;
        }
    }

    // keep: 1 loops
    static int mayNotEnd(byte n) {
        for (int i = n & 6; i != 0; i -= 2) { }
        return n;
    }
}
