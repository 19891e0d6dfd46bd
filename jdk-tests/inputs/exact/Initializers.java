import java.util.*;
import java.util.function.*;

/** Initializers that a dropped lambda would skip, that change a list, or that wait for another thread. */
public class Initializers {
    static final List<String> NAMES = new ArrayList<>(List.of("a", "b", "c"));

    interface Mapper extends Function<String, String> {
        Object TRACE = System.out.append("Mapper initialized\n");

        default void unused() {}
    }

    static String mapped(String text) {
        Mapper mapper = it -> it + it;
        return Optional.ofNullable(text).map(mapper).orElse("none");
    }

    /** A copy of the loop's body would have a second lambda. */
    static int listeners(int count) {
        Object first = null;
        int changes = 0;
        for (int i = 0; i < count; i++) {
            Runnable listener = () -> {};
            if (i == 0) first = listener;
            if (listener != first) changes++;
        }
        return changes;
    }

    interface Thief {
        String STOLEN = NAMES.remove(0);
    }

    static class Heir implements Thief {
        static int position(List<String> names, String name) {
            if (!names.contains(name)) return -1;
            int length = Heir.STOLEN.length();
            return names.indexOf(name) * 10 + length;
        }
    }

    static void inThread(Runnable task) {
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
        try {
            thread.join(20_000);
        } catch (InterruptedException unexpected) {
            throw new AssertionError(unexpected);
        }
        System.out.println(thread.isAlive() ? "deadlock" : "joined");
    }

    static class Eager implements Runnable {
        static { inThread(new Eager()); }

        public void run() { System.out.println(String.format("%d parts", "a, b".split(",\\s*").length)); }
    }

    static class Parent {
        static { inThread(new Child()); }
    }

    static class Child extends Parent implements Runnable {
        public void run() { System.out.println(String.format("child %3d", 7)); }
    }

    static class Factory {
        static <T> T make(Class<T> type) {
            try {
                return type.getDeclaredConstructor().newInstance();
            } catch (ReflectiveOperationException unexpected) {
                throw new AssertionError(unexpected);
            }
        }

        static void warmUp() { inThread(new Warmed()); }
    }

    static class Warmed implements Runnable {
        static { Factory.warmUp(); }

        public void run() { System.out.println("warmed".matches("(w|a)+rmed")); }
    }

    static class Reflected implements Runnable {
        static final Reflected ONLY = Factory.make(Reflected.class);

        static { inThread(ONLY); }

        public void run() { System.out.println("reflected".matches("(r|e)+flected")); }
    }

    public static void main(String[] args) {
        System.out.println(mapped("x") + " " + Heir.position(NAMES, "c") + " " + listeners(3));
        new Eager();
        new Child();
        new Warmed();
        new Reflected();
    }
}
