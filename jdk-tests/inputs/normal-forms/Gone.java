/** On no class path but the compiler's. */
public class Gone {
    public static Object of(Object value) { return value; }
}
