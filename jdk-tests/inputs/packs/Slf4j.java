import org.slf4j.Logger;

/** An example for each rule of the pack `slf4j`. */
public class Slf4j {
    public static void debug(Logger log, String name, int count) {
        log.debug("read " + count + " orders from " + name);
    }

    public static void trace(Logger log, long start, int count) {
        log.trace("read " + count + " orders from offset " + start);
    }
}
