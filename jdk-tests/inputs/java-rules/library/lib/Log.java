package lib;

/** A logger that prints. */
public class Log {
    public boolean isOn;

    public boolean isDebugEnabled() {
        return isOn;
    }

    public void debug(String message) {
        if (isDebugEnabled()) System.out.println("debug " + message);
    }

    public void debug(String format, Object... arguments) {
        if (isDebugEnabled()) System.out.println("debug " + format + java.util.Arrays.toString(arguments));
    }
}
