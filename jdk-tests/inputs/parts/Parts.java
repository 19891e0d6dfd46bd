/** The examples of chapter 13 in Tate's thesis. */
public class Parts {
    static int cancelBefore() { int a = 5, c = 7; return a + (c - c); }
    static int cancelAfter() { return 5; }

    static int twoBefore(boolean p, int n) {
        int bound = p ? n : 0;
        for (int i = 0; ; i++) {
            int product = i * 5;
            if (i >= bound) return product;
        }
    }

    static int twoAfter(boolean p, int n) {
        if (!p) return 0;
        for (int i = 0, j = 0; ; i++, j += 5) {
            if (i >= n) return j;
        }
    }
}
