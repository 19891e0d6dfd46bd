// Section 2.3: a peephole rule for `i * 5` does not keep the counter from being reduced.
// options: --tune interpreter --axioms jdk-tests/inputs/rules/peephole.axioms
class Section2_3PhaseOrder {
    // expect: rule mul-into-theta; 0 imul; 0 ishl
    static void plain(byte n) {
        for (int i = 0; i < n; i++) Sink.use(i * 5);
    }

    // The peephole has been applied by hand.
    // expect: rule shift-as-product; rule mul-into-theta; 0 imul; 0 ishl
    static int within(byte n) {
        try {
            for (int i = 0; i < n; i++) Sink.use((i << 2) + i);
        } catch (IllegalStateException e) {
            return -1;
        }
        return 0;
    }
}
