// Figure 11.1, row 26: arithmetic on wrappers is done on their values.
// options: --axioms examples/wrappers/wrappers.axioms
class Row26DesignPatterns {
    // expect: rule plus-of; rule value-of; 0 Amount
    static int plain(int a, int b) {
        return Amount.of(a).plus(Amount.of(b)).value();
    }

    // expect: rule plus-of; rule value-of; 0 Amount
    static int within(int[] a) {
        int total = 0;
        for (int price : a) {
            Amount sum = Amount.of(total).plus(Amount.of(price)).plus(Amount.of(1));
            if (sum.value() < 0) return -1;
            total = sum.value();
        }
        return total;
    }
}
