/** The exception that generated code throws by itself. */
public class Fault extends RuntimeException {
    private static final long serialVersionUID = 1;
}
