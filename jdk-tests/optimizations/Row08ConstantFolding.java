// Figure 11.1, row 8: constants are propagated and folded.
// options: --enable builtin
class Row08ConstantFolding {
    // expect: rule constant-folding; 0 imul; 0 iadd; 0 if; 1 push 47
    static int plain() {
        int a = 6, b = 7, c = a * b;
        return c > 40 ? c + 5 : c - 5;
    }

    // expect: rule constant-folding; 0 lmul; 0 lshl; 1 push 3072L
    static long within(int[] a, byte n) {
        long scale = 3, shift = 10;
        try {
            for (int i = 0; i < n; i++) {
                if (a[i] < 0) return -1;
                scale = scale * 1;
            }
            return scale << shift;
        } catch (RuntimeException e) {
            return 0;
        }
    }
}
