import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;

/** Shows what a method holds, what it allocates, and what it sees of another thread. */
public final class Probes {
    public static final String LONG_TEXT = "x".repeat(20_000);
    /** It is 1 while the other thread may act. */
    public static volatile int turn;
    public static Object kept;

    private static final com.sun.management.ThreadMXBean THREADS =
            (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    private static final int DISMISSED = 2;

    private static boolean isCostlyRun;
    private static WeakReference<Object> watched;
    private static Thread other;

    private Probes() {}

    /** A collection or a thread takes far longer than a run, so only one input gets them. */
    static void start(int input) {
        isCostlyRun = input == 1;
    }

    public static boolean isCostlyRun() {
        return isCostlyRun;
    }

    public static <T> T watched(T object) {
        watched = new WeakReference<>(object);
        return object;
    }

    /** Only for an object that the original method has let go. It collects at most once in a run. */
    public static boolean isHeld() {
        if (!isCostlyRun) {
            return false;
        }
        isCostlyRun = false;
        System.gc();
        return watched.get() != null;
    }

    public static long allocated() {
        return THREADS.getCurrentThreadAllocatedBytes();
    }

    /** From the second pass on, notes whether more than {@code most} bytes were allocated since {@code start}. */
    public static void noteAllocation(int pass, long start, long most) {
        long bytes = allocated() - start;
        World.note(pass > 0 && bytes > most);
    }

    /** Starts a thread that makes {@code change} when it gets its turn. */
    public static void onTurn(Runnable change) {
        turn = 0;
        other = new Thread(() -> {
            while (turn == 0) {
                Thread.yield();
            }
            if (turn == 1) {
                change.run();
                turn = 0;
            }
        });
        other.start();
    }

    /** It calls nothing, so that only its volatile accesses order it with the other thread. */
    public static void takeTurns() {
        turn = 1;
        while (turn == 1) {
            // The other thread ends this.
        }
    }

    public static void settle() {
        turn = DISMISSED;
        while (other.isAlive()) {
            Thread.yield();
        }
    }
}
