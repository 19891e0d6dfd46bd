// Figure 11.1, row 17: a factor moves out of a loop.
// options: --tune interpreter
class Row17Factoring {
    // expect: rule factor-theta; rule eval-of-operator; 0 imul in loops; 1 imul
    static int plain(int[] a, int k) {
        int sum = 0;
        for (int i = 0; i < a.length; i++) sum += a[i] * k;
        return sum;
    }

    // expect: rule eval-of-operator; 0 lmul in loops; 1 lmul
    static long within(int[] a, long sum) {
        try {
            for (int x : a) {
                if (x == 4) return -2;
                if (x > 0) sum = 7L * x + sum;
            }
        } catch (NullPointerException e) {
            return -1;
        }
        return sum;
    }
}
