// options: --tune interpreter
class CoupledCounters {
    // The second index of one block ends where the first of the next block starts.
    // expect: rule add-into-theta; 0 iadd in loops
    static void halves(byte count, int offset) {
        for (int block = 0; block < count; block += 8) {
            int start = offset + block;
            Sink.use(start);
            for (int i = 0; i < 4; i++) {
                Sink.use(start + i);
                Sink.use(start + i);
                Sink.use(start + 4 + i);
            }
        }
    }

    // expect: rule add-into-theta; 0 iadd in loops
    static void guardedHalves(byte count, int offset) {
        if (offset == 0) return;
        for (int block = 0; block < count - 5; block += 6) {
            int start = offset + block;
            Sink.use(start);
            for (int i = 0; i < 3; i++) {
                Sink.use(start + i);
                Sink.use(i + start);
                Sink.use(start + 3 + i);
            }
        }
    }
}
