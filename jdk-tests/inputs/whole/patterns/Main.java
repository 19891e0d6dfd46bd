/** Needs javac 21 or later. */
public class Main {
    static String describe(Object value) {
        return switch (value) {
            case null -> "nothing";
            case String text when text.isEmpty() -> "empty";
            case CharSequence text -> "text";
            case int[] numbers -> "numbers";
            default -> "other";
        };
    }

    static int rank(String word) {
        return switch (word) {
            case "one", "two" -> 1;
            case String other when other.length() > 3 -> 2;
            case String other -> 3;
        };
    }

    public static void main(String[] arguments) {
        for (Object value : new Object[] {null, "", "a", new StringBuilder(), new int[0], 1}) {
            System.out.println(describe(value));
        }
        for (String word : new String[] {"two", "three", "six"}) {
            System.out.println(rank(word));
        }
    }
}
