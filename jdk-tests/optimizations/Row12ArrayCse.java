// Figure 11.1, row 12: an element is read once.
// options: --enable builtin
class Row12ArrayCse {
    // expect: rule element-after-load; 1 iaload
    static int plain(int[] a, int i) {
        return a[i] * a[i] + a[i];
    }

    // expect: rule element-after-load; 1 iaload
    static int within(int[] a) {
        int sum = 0;
        try {
            for (int i = 0; i < a.length; i++) {
                if (a[i] < 0) return sum;
                sum += a[i] ^ (a[i] >> 3);
            }
        } catch (NullPointerException e) {
            sum--;
        }
        return sum;
    }
}
