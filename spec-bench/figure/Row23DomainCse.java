public class Row23DomainCse extends Row {
    @Override
    int work(int[] numbers, int[] copy, int count, int factor) {
        int sum = 0;
        for (Object word : WORDS) {
            if (WORDS.contains(word)) sum += WORDS.indexOf(word);
        }
        return sum;
    }

    private static final java.util.List<Object> WORDS = new java.util.ArrayList<>();

    static {
        for (int i = 0; i < 64; i++) WORDS.add("word" + i);
    }
}
