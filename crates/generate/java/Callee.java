/** Bodies that may be inlined, or show a call to be pure. The class has no initializer. */
public final class Callee {
    private Callee() { }

    public static int affine(int x, int y) {
        return x * 3 + y;
    }

    public static byte narrow(int x) {
        return (byte) (x >> 2);
    }

    public static boolean below(int x, int y) {
        return x < y;
    }

    public static int bits(int x) {
        int count = 0;
        for (; x != 0; x >>>= 5) count++;
        return count;
    }

    public static long repeated(long sum, int times) {
        for (int i = 0; i < (times & 7); i++) sum += times;
        return sum;
    }

    public static int field(Node node) {
        return node.intField;
    }

    public static int element(int[] values, int index) {
        return values[index & 3];
    }

    public static int quotient(int x, int y) {
        return x / y;
    }

    public static int set(Node node, int value) {
        node.intField = value;
        return value + 1;
    }

    public static int noted(int value) {
        World.note(value);
        return 4;
    }

    public static int nested(Node node, int x) {
        return field(node) + affine(x, field(node));
    }

    public static int guarded(int[] values, int index) {
        try {
            return values[index];
        } catch (IndexOutOfBoundsException outside) {
            return -1;
        }
    }

    public static int positive(int x) {
        if (x < 0) throw new Fault();
        return x;
    }

    public static Node either(boolean first, Node left, Node right) {
        return first ? left : right;
    }
}
