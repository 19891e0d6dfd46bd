/** Variables that an optimizer would like to drop, merge or share slots between. */
public class Variables {
    static int sink;

    // It locks, so that calls to it stay.
    static synchronized void checkpoint() { }

    static void deadStores(int a) {
        int x = a * 3;
        sink = x;
        checkpoint();
        x = a * 5;
        checkpoint();
        x = a + 0;
        sink = x;
        checkpoint();
    }

    static void reassignedParameter(int reassigned) {
        int before = reassigned;
        checkpoint();
        reassigned = reassigned + 1;
        int after = reassigned;
        checkpoint();
        sink = after + reassigned * 1 + before;
        checkpoint();
    }

    static void loop(int n) {
        long total = 0;
        for (int i = 0; i < n; i++) {
            int copy = i;
            int square = copy * i + 0;
            checkpoint();
            total += square;
            checkpoint();
        }
        sink = (int) total;
        int late = sink * 1;
        checkpoint();
        sink = late + late;
    }

    static void swap(int reassigned) {
        int x = 1, y = 2;
        while (reassigned-- > 0) {
            int t = x;
            x = y;
            y = t + 0;
            checkpoint();
        }
        sink = x - y;
    }

    static void handler(int a) {
        int stage = 1;
        try {
            stage = 2;
            sink = 10 / a;
            stage = 3;
        } catch (ArithmeticException e) {
            checkpoint();
        }
        checkpoint();
        sink = stage * 1;
    }

    static void deadAfterMerge(int a, String text) {
        long wide = a * 3L;
        Object kind;
        sink += (a - a) * sink;
        if (a > 2) {
            kind = "large";
        } else {
            kind = text;
            text = "small";
            sink += text.length();
        }
        for (int i = 0; i < 3; i++) {
            if (i == a + 0) {
                sink++;
                continue;
            }
            double half = i / 2.0;
            sink += (int) (half * wide);
            checkpoint();
        }
        checkpoint();
    }

    static void hoistedIntoAnotherScope(int a, int n) {
        for (int i = 0, end = n + 2; i < end; i++) sink += i * 1;
        for (int i = 0; i < n; i++) {
            int fixed = Math.max(i, 42);
            sink += a * a * n + fixed;
            checkpoint();
        }
    }

    public static void main(String[] args) {
        deadStores(7);
        reassignedParameter(4);
        loop(3);
        swap(3);
        deadAfterMerge(1, "given");
        deadAfterMerge(5, null);
        handler(0);
        handler(1);
        hoistedIntoAnotherScope(3, 2);
    }
}
