package packs.slf4j;

import org.slf4j.Marker;
import org.slf4j.event.Level;
import org.slf4j.helpers.LegacyAbstractLogger;

/** The logger of the pack's tests. The library's own code decides which messages reach it. */
public final class Recorder extends LegacyAbstractLogger {
    private static final long serialVersionUID = 1;

    /** One bit for each level that is on. */
    private final int levels;
    private int messages;

    Recorder(int levels) {
        this.levels = levels;
    }

    /** The number of messages that were logged. */
    public int messages() {
        return messages;
    }

    @Override
    public boolean isTraceEnabled() {
        return (levels & 1) != 0;
    }

    @Override
    public boolean isDebugEnabled() {
        return (levels & 2) != 0;
    }

    @Override
    public boolean isInfoEnabled() {
        return (levels & 4) != 0;
    }

    @Override
    public boolean isWarnEnabled() {
        return (levels & 8) != 0;
    }

    @Override
    public boolean isErrorEnabled() {
        return (levels & 16) != 0;
    }

    @Override
    protected String getFullyQualifiedCallerName() {
        return null;
    }

    @Override
    protected void handleNormalizedLoggingCall(Level level, Marker marker, String format, Object[] arguments, Throwable thrown) {
        messages++;
    }
}
