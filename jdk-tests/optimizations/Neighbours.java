// Constants that are merged, stored or returned are followed to their uses.
// options: --tune interpreter --inline all
class Neighbours {
    static int total;

    // expect: rule fold-into-merge; 0 imul
    static int threeConstants(int k) {
        return (k < 0 ? 3 : k == 0 ? 5 : 7) * 11;
    }

    // expect: rule stored-neighbour; 0 iaload
    static int justStored(int[] a, int i, int x) {
        a[i] = x;
        a[i + 1] = 7;
        a[i + 2] = -x;
        return a[i] + a[i + 1] + a[i + 2];
    }

    static synchronized int counted(int x) {
        total += x;
        return 5;
    }

    // expect: rule inline-result; 0 imul
    static int resultOfLockingCall(int x) {
        return counted(x) * 3;
    }
}
