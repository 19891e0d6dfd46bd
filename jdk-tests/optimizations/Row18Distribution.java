// Figure 11.1, row 18: an operator moves into a loop, and meets another there.
// options: --tune interpreter
class Row18Distribution {
    // expect: rule mul-into-eval; 0 imul
    static int plain() {
        int x = 0;
        while (!Sink.flip()) x += 3;
        return x * 5 * 7;
    }

    // expect: rule negate-theta; 0 isub; 0 ineg
    static int within(int[] a) {
        if (a == null) return 0;
        int debt = 0;
        for (int x : a) debt -= x;
        return -debt;
    }
}
