/**
 * The arguments and heap of one run, and the helpers that generated code calls.
 *
 * <p>Its only call into the JDK, constructors aside, is {@code Double.doubleToLongBits}.
 */
public final class World {
    public static int intStatic;
    public static long longStatic;
    public static float floatStatic;
    public static double doubleStatic;
    public static boolean booleanStatic;
    public static byte byteStatic;
    public static short shortStatic;
    public static char charStatic;
    public static Node nodeStatic;
    public static Object objectStatic;
    public static int[] intArray;
    public static long[] longArray;
    public static float[] floatArray;
    public static double[] doubleArray;
    public static boolean[] booleanArray;
    public static byte[] byteArray;
    public static short[] shortArray;
    public static char[] charArray;
    public static Node[] nodeArray;
    public static Object[] objectArray;
    public static volatile int intVolatile;
    public static int[][] grid;
    public static Leaf leaf;
    public static Throwable caught;
    public static int recursions;

    /** A hash of the calls so far, in order. */
    private static long trace;
    private static Object[] noted;
    private static int notedCount;

    private static final int LENGTH = 4;
    private static final int[] INTS = {
        0, 1, -1, 2, 3, 0, 1, 5, 7, -2, 31, 32, 127, 128, -128, -129, 255, 256, 32767, 32768, 65535, 65536, -32769,
        0x7fffffff, 0x80000000, 0x7ffffffe, 0x80000001, 0x12345678,
    };
    private static final long[] LONGS = {
        0, 1, -1, 2, 63, 64, 255, 0x7fffffffL, 0x80000000L, 0xffffffffL, 0x100000000L, -0x80000001L,
        Long.MAX_VALUE, Long.MIN_VALUE, 0x123456789abcdefL,
    };
    private static final double[] DOUBLES = {
        0.0, -0.0, 1, -1, 0.1, 2.5, -300.75, 16777217, 3e9, 1e19, Float.MAX_VALUE, Float.MIN_VALUE, Double.MAX_VALUE,
        Double.MIN_VALUE, Double.NaN, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY,
    };

    public final int a;
    public final int b;
    public final Node p;
    public final Node q;
    public final int[] xs;
    public final int[] ys;
    public final Object o;
    public final long l;
    public final float f;
    public final double d;
    public final boolean z;
    public final byte y;
    public final short s;
    public final char c;

    private final Node[] nodes;
    /** Most inputs have no null and no short array, so that most runs get far. */
    private final boolean isHostile;
    private long random;
    private long hash;
    private Object[] seen = new Object[32];
    private int seenCount;

    /** Resets all static state. The receiver of the method under test is {@code self}. */
    public World(int input, Node self) {
        random = input * 0x9e3779b97f4a7c15L + 1;
        isHostile = input % 4 == 3;
        intArray = new int[LENGTH];
        longArray = new long[LENGTH];
        floatArray = new float[LENGTH];
        doubleArray = new double[LENGTH];
        booleanArray = new boolean[LENGTH];
        byteArray = new byte[LENGTH];
        shortArray = new short[LENGTH];
        charArray = new char[LENGTH];
        nodeArray = new Node[LENGTH];
        objectArray = isHostile && next(2) == 0 ? nodeArray : new Object[LENGTH];
        grid = new int[][] {intArray, {nextInt(), 1, nextInt(), 2}, intArray, {4, 3, 2, nextInt()}};
        leaf = new Leaf(0);
        leaf.intOther = nextInt();
        nodes = new Node[] {self, leaf, new Node(0)};
        for (Node node : nodes) {
            fill(node);
        }
        for (int i = 0; i < LENGTH; i++) {
            intArray[i] = nextInt();
            longArray[i] = nextLong();
            floatArray[i] = (float) nextDouble();
            doubleArray[i] = nextDouble();
            booleanArray[i] = next(2) == 0;
            byteArray[i] = (byte) nextInt();
            shortArray[i] = (short) nextInt();
            charArray[i] = (char) nextInt();
            nodeArray[i] = nextNode();
            objectArray[i] = nextNode();
        }
        intStatic = nextInt();
        longStatic = nextLong();
        floatStatic = (float) nextDouble();
        doubleStatic = nextDouble();
        booleanStatic = next(2) == 0;
        byteStatic = (byte) nextInt();
        shortStatic = (short) nextInt();
        charStatic = (char) nextInt();
        nodeStatic = nextNode();
        objectStatic = nextObject();
        intVolatile = nextInt();
        Node.counter = nextInt();
        caught = null;
        recursions = 0;
        trace = 0;
        noted = new Object[LENGTH];
        notedCount = 0;

        a = nextInt();
        b = next(5) == 0 ? a : nextInt();
        p = nextNode();
        q = nextNode();
        xs = nextInts();
        ys = nextInts();
        o = nextObject();
        l = nextLong();
        f = (float) nextDouble();
        d = nextDouble();
        z = next(2) == 0;
        y = (byte) nextInt();
        s = (short) nextInt();
        c = (char) nextInt();
    }

    public static void note(long value) {
        trace = mix(mix(trace, value), intStatic);
    }

    public static void note(double value) {
        note(Double.doubleToLongBits(value));
    }

    public static void note(boolean value) {
        note(value ? 1 : 0);
    }

    public static void note(Object value) {
        note(value == null);
        noted[notedCount++ % LENGTH] = value;
    }

    /** Writes to memory that the caller may have read. */
    public static int touch(int value) {
        note(value);
        intStatic += value + 1;
        intArray[value & 3]++;
        byteArray[value & 3]++;
        longStatic--;
        leaf.intField ^= 5;
        leaf.nodeField = leaf;
        return intStatic;
    }

    public static int check(int value) {
        if ((value & 3) == 3) {
            throw new Fault();
        }
        return value;
    }

    public static RuntimeException unchecked(Throwable thrown) {
        return thrown instanceof RuntimeException ? (RuntimeException) thrown : new Fault();
    }

    public static int same(int value) {
        return value;
    }

    public static long same(long value) {
        return value;
    }

    public static float same(float value) {
        return value;
    }

    public static double same(double value) {
        return value;
    }

    public static boolean same(boolean value) {
        return value;
    }

    public static byte same(byte value) {
        return value;
    }

    public static short same(short value) {
        return value;
    }

    public static char same(char value) {
        return value;
    }

    public static Node same(Node value) {
        return value;
    }

    public static Object same(Object value) {
        return value;
    }

    /** A hash of the calls, and of all that the arguments, the statics and {@code outcome} reach. */
    public long digest(Object outcome) {
        hash = trace;
        add(new Object[] {outcome, caught, noted, nodes, xs, ys, o, grid, nodeStatic, objectStatic});
        addPrimitives(intStatic, longStatic, floatStatic, doubleStatic, booleanStatic, byteStatic, shortStatic, charStatic);
        add(intVolatile);
        add(Node.counter);
        return hash;
    }

    private static long mix(long hash, long value) {
        long product = (hash ^ value) * 0x9e3779b97f4a7c15L + 1;
        return product ^ product >>> 29;
    }

    private int next(int bound) {
        random = mix(random, bound);
        return (int) (random >>> 33) % bound;
    }

    private int nextInt() {
        return INTS[next(INTS.length)];
    }

    private long nextLong() {
        return LONGS[next(LONGS.length)];
    }

    private double nextDouble() {
        return DOUBLES[next(DOUBLES.length)];
    }

    private Node nextNode() {
        return isHostile && next(3) == 0 ? null : nodes[next(nodes.length)];
    }

    private int[] nextInts() {
        if (isHostile && next(2) == 0) {
            return next(2) == 0 ? null : new int[next(LENGTH)];
        }
        return grid[next(LENGTH)];
    }

    private Object nextObject() {
        return next(4) == 0 ? new Object[] {intArray, nodeArray, "text", null}[next(4)] : nextNode();
    }

    private void fill(Node node) {
        node.intField = nextInt();
        node.longField = nextLong();
        node.floatField = (float) nextDouble();
        node.doubleField = nextDouble();
        node.booleanField = next(2) == 0;
        node.byteField = (byte) nextInt();
        node.shortField = (short) nextInt();
        node.charField = (char) nextInt();
        node.nodeField = nextNode();
        node.objectField = nextObject();
        node.intOther = nextInt();
        node.intVolatile = nextInt();
        node.longVolatile = nextLong();
        node.intElements = nextInts();
        node.longElements = longArray;
        node.floatElements = floatArray;
        node.doubleElements = doubleArray;
        node.booleanElements = booleanArray;
        node.byteElements = byteArray;
        node.shortElements = shortArray;
        node.charElements = charArray;
        node.nodeElements = nodeArray;
        node.objectElements = objectArray;
    }

    private void add(long value) {
        hash = mix(hash, value);
    }

    private void add(double value) {
        add(Double.doubleToLongBits(value));
    }

    private void add(boolean value) {
        add(value ? 1 : 0);
    }

    private void addPrimitives(int i, long l, float f, double d, boolean z, byte y, short s, char c) {
        add(i);
        add(l);
        add(f);
        add(d);
        add(z);
        add(y);
        add(s);
        add(c);
    }

    /** Objects are numbered in the order in which they are met, so sharing counts. */
    private void add(Object object) {
        int number = 0;
        while (number < seenCount && seen[number] != object) {
            number++;
        }
        add(number);
        if (number < seenCount) {
            return;
        }
        if (seenCount == seen.length) {
            Object[] longer = new Object[2 * seenCount];
            for (int i = 0; i < seenCount; i++) {
                longer[i] = seen[i];
            }
            seen = longer;
        }
        seen[seenCount++] = object;
        addContents(object);
    }

    private void addContents(Object object) {
        if (object instanceof Node node) {
            addNode(node);
        } else if (object instanceof int[] array) {
            for (int element : array) {
                add(element);
            }
        } else if (object instanceof long[] array) {
            for (long element : array) {
                add(element);
            }
        } else if (object instanceof float[] array) {
            for (float element : array) {
                add(element);
            }
        } else if (object instanceof double[] array) {
            for (double element : array) {
                add(element);
            }
        } else if (object instanceof boolean[] array) {
            for (boolean element : array) {
                add(element);
            }
        } else if (object instanceof byte[] array) {
            for (byte element : array) {
                add(element);
            }
        } else if (object instanceof short[] array) {
            for (short element : array) {
                add(element);
            }
        } else if (object instanceof char[] array) {
            for (char element : array) {
                add(element);
            }
        } else if (object instanceof Object[] array) {
            for (Object element : array) {
                add(element);
            }
        } else {
            add(object == null);
            add(object instanceof String);
            add(object instanceof Fault);
            add(object instanceof ArithmeticException);
            add(object instanceof NullPointerException);
            add(object instanceof IndexOutOfBoundsException);
            add(object instanceof ClassCastException);
            add(object instanceof ArrayStoreException);
            add(object instanceof NegativeArraySizeException);
        }
    }

    private void addNode(Node node) {
        addPrimitives(node.intField, node.longField, node.floatField, node.doubleField, node.booleanField,
                node.byteField, node.shortField, node.charField);
        add(node.intOther);
        add(node.intVolatile);
        add(node.longVolatile);
        add(node instanceof Leaf other ? other.intOther : -1);
        add(node.nodeField);
        add(node.objectField);
        add(node.intElements);
        add(node.longElements);
        add(node.floatElements);
        add(node.doubleElements);
        add(node.booleanElements);
        add(node.byteElements);
        add(node.shortElements);
        add(node.charElements);
        add(node.nodeElements);
        add(node.objectElements);
    }
}
