import org.slf4j.Logger;
import org.slf4j.Marker;

class Logging {
    static void concatenates(Logger log, int size) {
        log.debug("size " + size);
    }

    static void boxes(Logger log, Marker marker, int x, int y, int z) {
        log.trace(marker, "at {} {} {}", x, y, z);
    }
}
