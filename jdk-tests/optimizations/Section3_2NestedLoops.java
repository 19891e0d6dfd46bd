// Figure 3.1(b): a sum that two loops carry.
// options: --tune interpreter --disable idioms
class Section3_2NestedLoops {
    // expect: rule empty-loop; 0 loops; 1 push 100
    static int plain() {
        int sum = 0;
        for (int i = 0; i < 10; i++) {
            for (int j = 0; j < 10; j++) sum++;
        }
        return sum;
    }

    // expect: rule rising-counter; rule empty-loop; 0 loops
    static int within(int sum, byte rows, byte columns) {
        if (rows == 2) return -1;
        for (int row = rows; row > 0; row--) {
            for (int column = 1; column < columns; column++) sum += 3;
        }
        return sum;
    }
}
