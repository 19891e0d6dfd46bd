package packs.slf4j;

import org.pegjava.Idiom;
import org.pegjava.Idiom.Lazy;
import org.slf4j.Logger;
import org.slf4j.Marker;

/** A logger ignores a message whose level it says is off, so nothing need be built for one. */
@Idiom(name = "slf4j-trace", description = "tests the level before it builds the arguments of `trace`")
final class TraceGuard {
    private TraceGuard() {}

    static boolean guard(Logger log) {
        return !log.isTraceEnabled();
    }

    static boolean guard(Logger log, Marker marker) {
        return !log.isTraceEnabled(marker);
    }

    static void after() {}

    static void before(Logger log, @Lazy String message) {
        log.trace(message);
    }

    static void before(Logger log, @Lazy String message, Throwable thrown) {
        log.trace(message, thrown);
    }

    static void before(Logger log, @Lazy String format, @Lazy Object only) {
        log.trace(format, only);
    }

    static void before(Logger log, @Lazy String format, @Lazy Object first, @Lazy Object second) {
        log.trace(format, first, second);
    }

    static void before(Logger log, @Lazy String format, @Lazy Object[] arguments) {
        log.trace(format, arguments);
    }

    static void before(Logger log, Marker marker, @Lazy String message) {
        log.trace(marker, message);
    }

    static void before(Logger log, Marker marker, @Lazy String message, Throwable thrown) {
        log.trace(marker, message, thrown);
    }

    static void before(Logger log, Marker marker, @Lazy String format, @Lazy Object only) {
        log.trace(marker, format, only);
    }

    static void before(Logger log, Marker marker, @Lazy String format, @Lazy Object first, @Lazy Object second) {
        log.trace(marker, format, first, second);
    }

    static void before(Logger log, Marker marker, @Lazy String format, @Lazy Object[] arguments) {
        log.trace(marker, format, arguments);
    }

    static Logger sample(int levels) {
        return new Recorder(levels);
    }
}
