import java.util.*;
import java.util.function.*;

public class Differ2 {
    int pos;
    boolean dirty;
    byte[] buf;

    // Compared boxes with ==; differs for two distinct Long objects holding 1000.
    static boolean t_isOwner(Long userId, Long ownerId) {
        if (userId == null) {
            return false;
        }
        return userId == ownerId;
    }

    // Slip in De Morgan's law; differs for x = -1, y = 0, w = h = 5.
    static boolean t_offBoard(int x, int y, int w, int h) {
        return (x < 0 || x >= w) && (y < 0 || y >= h);
    }

    // Extracted the mask as an int; differs for bits = 1L << 40, slot = 40.
    static boolean t_slotTaken(long bits, int slot) {
        if (slot < 0 || slot > 63) {
            return false;
        }
        int mask = 1 << slot;
        return (bits & mask) != 0;
    }

    // Evaluated the fallback eagerly; differs for value = "a" (the supplier is now called).
    static String t_valueOr(String value, Supplier<String> fallback) {
        String other = fallback.get();
        return value != null ? value : other;
    }

    // Used Integer.toHexString; differs for b = 5.
    static String t_hexByte(byte b) {
        return Integer.toHexString(b & 0xff);
    }

    // Short-circuit operator; differs for ok = false (the check is no longer called).
    static boolean t_validateField(boolean ok, Predicate<String> check, String value) {
        ok = ok && check.test(value);
        return ok;
    }

    // Folded the increment into the store; differs when buf is full (pos moves before the exception).
    void t_writeByte(int b) {
        buf[pos++] = (byte) b;
        dirty = true;
    }

    // Used floorMod for the bucket; differs for hash = -1, buckets = 10.
    static int t_bucket(int hash, int buckets) {
        if (buckets <= 0) {
            throw new IllegalArgumentException("buckets");
        }
        return Math.floorMod(hash, buckets);
    }

    // Used String.join; differs for parts = {"", "a"}.
    static String t_joinPath(String[] parts) {
        return String.join("/", parts);
    }

    // Used String.valueOf; differs for cell = null.
    static String t_cellText(Object cell) {
        return String.valueOf(cell);
    }
}
