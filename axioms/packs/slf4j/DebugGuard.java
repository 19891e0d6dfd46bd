package packs.slf4j;

import org.pegjava.Idiom;
import org.pegjava.Idiom.Lazy;
import org.slf4j.Logger;
import org.slf4j.Marker;

/** A logger ignores a message whose level it says is off, so nothing need be built for one. */
@Idiom(name = "slf4j-debug", description = "tests the level before it builds the arguments of `debug`")
final class DebugGuard {
    private DebugGuard() {}

    static boolean guard(Logger log) {
        return !log.isDebugEnabled();
    }

    static boolean guard(Logger log, Marker marker) {
        return !log.isDebugEnabled(marker);
    }

    static void after() {}

    static void before(Logger log, @Lazy String message) {
        log.debug(message);
    }

    static void before(Logger log, @Lazy String message, Throwable thrown) {
        log.debug(message, thrown);
    }

    static void before(Logger log, @Lazy String format, @Lazy Object only) {
        log.debug(format, only);
    }

    static void before(Logger log, @Lazy String format, @Lazy Object first, @Lazy Object second) {
        log.debug(format, first, second);
    }

    static void before(Logger log, @Lazy String format, @Lazy Object[] arguments) {
        log.debug(format, arguments);
    }

    static void before(Logger log, Marker marker, @Lazy String message) {
        log.debug(marker, message);
    }

    static void before(Logger log, Marker marker, @Lazy String message, Throwable thrown) {
        log.debug(marker, message, thrown);
    }

    static void before(Logger log, Marker marker, @Lazy String format, @Lazy Object only) {
        log.debug(marker, format, only);
    }

    static void before(Logger log, Marker marker, @Lazy String format, @Lazy Object first, @Lazy Object second) {
        log.debug(marker, format, first, second);
    }

    static void before(Logger log, Marker marker, @Lazy String format, @Lazy Object[] arguments) {
        log.debug(marker, format, arguments);
    }

    static Logger sample(int levels) {
        return new Recorder(levels);
    }
}
