/** An object with a field and an array of every type. */
public class Node implements Sink {
    public static int counter;

    public int intField;
    public long longField;
    public float floatField;
    public double doubleField;
    public boolean booleanField;
    public byte byteField;
    public short shortField;
    public char charField;
    public Node nodeField;
    public Object objectField;
    public int intOther;
    public volatile int intVolatile;
    public volatile long longVolatile;

    public int[] intElements = World.intArray;
    public long[] longElements = World.longArray;
    public float[] floatElements = World.floatArray;
    public double[] doubleElements = World.doubleArray;
    public boolean[] booleanElements = World.booleanArray;
    public byte[] byteElements = World.byteArray;
    public short[] shortElements = World.shortArray;
    public char[] charElements = World.charArray;
    public Node[] nodeElements = World.nodeArray;
    public Object[] objectElements = World.objectArray;

    public Node(int value) {
        intField = value;
        nodeField = World.nodeStatic;
    }

    public int get() {
        return intField;
    }

    @Override
    public int take(int value) {
        intField += value;
        return intOther;
    }
}
