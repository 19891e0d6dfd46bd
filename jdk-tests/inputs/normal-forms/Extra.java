/** On the validator's class path, and absent when the pairs run. */
public class Extra extends RuntimeException {
    public static Object of(Object value) { return value; }
}
