/** Stops threads in loops that a `finally` surrounds. */
@SuppressWarnings("deprecation")
public class Stopped {
    static final long[] CELLS = new long[8];
    static volatile boolean isStarted;
    static volatile int cleanups;

    /** Nothing in its loop throws. */
    static void spin(String text) {
        long sum = text.matches("(a|b)+c") ? 1 : 0;
        long end = text.length();
        try {
            isStarted = true;
            for (long i = 0; i != end; i += 2) sum += i * sum;
        } finally {
            cleanups++;
        }
        CELLS[0] = sum;
    }

    static void fill(String text) {
        boolean isMatch = text.matches("(a|b)+c");
        long[] cells = CELLS;
        long end = text.length();
        try {
            isStarted = true;
            for (long i = 0; i != end; i += 2) cells[(int) i & 7] += i;
        } finally {
            cleanups++;
        }
        cells[0] = isMatch ? 1 : 0;
    }

    static void stopInLoop(Runnable task) throws InterruptedException {
        isStarted = false;
        Thread thread = new Thread(task);
        thread.start();
        while (!isStarted) Thread.sleep(1);
        Thread.sleep(50);
        thread.stop();
        thread.join();
        System.out.println(cleanups + " cleanups");
    }

    public static void main(String[] args) throws InterruptedException {
        stopInLoop(() -> spin("a"));
        stopInLoop(() -> fill("a"));
    }
}
