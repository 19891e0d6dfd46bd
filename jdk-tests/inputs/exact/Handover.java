import java.util.*;

/** Another thread changes a collection while this one waits on a volatile field of an object. */
public class Handover {
    volatile boolean isAsked;
    volatile boolean isDone;

    Handover(Runnable change) {
        new Thread(() -> {
            while (!isAsked) Thread.yield();
            change.run();
            isDone = true;
        }).start();
    }

    int position(ArrayList<Integer> numbers, Integer wanted) {
        boolean isThere = numbers.contains(wanted);
        isAsked = true;
        while (!isDone) { }
        return isThere ? numbers.indexOf(wanted) : -2;
    }

    String values(TreeMap<String, String> map) {
        String last = "";
        for (String key : map.keySet()) {
            isAsked = true;
            while (!isDone) { }
            last = map.get(key);
        }
        return last;
    }

    int undisturbed(ArrayList<Integer> numbers, Integer wanted) {
        return numbers.contains(wanted) ? numbers.indexOf(wanted) : -2;
    }

    static int guarded(List<String> words, String word) {
        int sum = 0;
        try { sum += words.contains(word) ? 10 : 0; } catch (NullPointerException absent) { words = List.of(word); }
        return sum + words.indexOf(word);
    }

    static int searched(String whole, String part) {
        try { if (whole.contains(part)) System.out.print("found "); } catch (RuntimeException absent) { System.out.print("thrown "); }
        return whole.indexOf(part);
    }

    record Chain(long weight, Chain rest) {}

    static long chained(int count) {
        Chain chain = new Chain(1, null);
        for (int i = 0; i < count; i++) chain = new Chain(chain.weight() * 2, null);
        Chain whole = count > 2 ? new Chain(0, chain) : chain;
        return whole.rest() == null ? whole.weight() : -whole.rest().weight();
    }

    public static void main(String[] args) {
        ArrayList<Integer> numbers = new ArrayList<>(List.of(5, 6, 7));
        System.out.println(new Handover(() -> numbers.add(0, 7)).position(numbers, 7));
        TreeMap<String, String> map = new TreeMap<>(Map.of("key", "value"));
        System.out.println(new Handover(map::clear).values(map));
        System.out.println(guarded(null, "a") + " " + searched("abc", "c") + " " + chained(3));
    }
}
