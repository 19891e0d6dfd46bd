// Figure 3.1(a): the last value of a counter.
class Section3_1SingleLoop {
    // expect: rule rising-counter; rule trip-count; 0 loops; 1 push 30
    static int plain() {
        int i;
        for (i = 0; i < 29; i++) i++;
        return i;
    }

    // expect: rule trip-count; 0 loops; 1 push -5L
    static long within(int[] a) {
        try {
            Sink.use(a[2]);
            long left = 100;
            do left -= 7; while (left >= 0);
            return left;
        } catch (RuntimeException e) {
            return 0;
        }
    }
}
