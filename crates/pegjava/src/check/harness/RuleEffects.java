import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.regex.Pattern;

/** Records what a call does beside its result and its operands: what it prints and logs, and how it uses the lambdas of views. */
final class RuleEffects {
    private static final int LONGEST_RECORD = 1 << 16;
    /** The two sides run in different methods. */
    private static final Pattern STACK_FRAME = Pattern.compile("(?m)^\t+(at|\\.\\.\\.) .*\\R");
    private static final List<Level> LEVELS = List.of(Level.ALL, Level.FINER, Level.FINE, Level.CONFIG, Level.INFO, Level.WARNING, Level.OFF);
    private static final ThreadLocal<RuleEffects> RECORDING = new ThreadLocal<>();
    private static final Handler LISTENER = new Listener();

    private final StringBuilder printed = new StringBuilder();
    private final StringBuilder logged = new StringBuilder();
    private final StringBuilder lambdaCalls = new StringBuilder();

    /** Takes over both standard streams. */
    static void install() {
        // The usual format has the time and the calling method.
        System.setProperty("java.util.logging.SimpleFormatter.format", "%4$s: %5$s%n");
        System.setOut(recorded(System.out));
        System.setErr(recorded(System.err));
    }

    private static PrintStream recorded(PrintStream original) {
        OutputStream stream = new OutputStream() {
            @Override
            public void write(int unit) {
                RuleEffects effects = RECORDING.get();
                if (effects == null) original.write(unit);
                else add(effects.printed, String.valueOf((char) (unit & 0xff)));
            }
        };
        return new PrintStream(stream, true, StandardCharsets.UTF_8);
    }

    private static void add(StringBuilder record, String text) {
        if (record.length() < LONGEST_RECORD) record.append(text);
    }

    /** Evaluates a term, and adds what it does to this record. */
    Object record(RuleTerm term, Object[] values) throws Exception {
        for (Object value : values) {
            if (value == null || value.getClass() != Logger.class) continue;
            // A logger with a name is the same in all trials.
            ((Logger) value).removeHandler(LISTENER);
            ((Logger) value).addHandler(LISTENER);
        }
        RECORDING.set(this);
        try {
            return term.evaluate(values);
        } finally {
            RECORDING.remove();
        }
    }

    static void noteCallOfLambda(String arguments) {
        RuleEffects effects = RECORDING.get();
        if (effects != null) add(effects.lambdaCalls, arguments);
    }

    static Logger newLogger(RuleValues values) {
        Logger logger = Logger.getAnonymousLogger();
        logger.setUseParentHandlers(false);
        logger.setLevel(values.pick(LEVELS));
        return logger;
    }

    boolean isEmpty() {
        return printed.length() + logged.length() + lambdaCalls.length() == 0;
    }

    @Override
    public String toString() {
        StringBuilder text = new StringBuilder();
        if (printed.length() > 0) text.append(" and prints \"").append(STACK_FRAME.matcher(printed).replaceAll("")).append('"');
        if (logged.length() > 0) text.append(" and logs ").append(logged);
        if (lambdaCalls.length() > 0) text.append(" and calls the lambda of a view with ").append(lambdaCalls);
        return isEmpty() ? "has no other effect" : text.substring(" and ".length());
    }

    private static final class Listener extends Handler {
        @Override
        public void publish(LogRecord record) {
            RuleEffects effects = RECORDING.get();
            if (effects != null) add(effects.logged, "[" + record.getLevel() + ": " + record.getMessage() + "]");
        }

        @Override
        public void flush() {}

        @Override
        public void close() {}
    }
}
