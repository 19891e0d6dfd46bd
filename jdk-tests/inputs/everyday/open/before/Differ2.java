import java.util.*;
import java.util.function.*;

public class Differ2 {
    int pos;
    boolean dirty;
    byte[] buf;

    static boolean t_isOwner(Long userId, Long ownerId) {
        if (userId == null) {
            return false;
        }
        return userId.equals(ownerId);
    }

    static boolean t_offBoard(int x, int y, int w, int h) {
        boolean inside = x >= 0 && x < w && y >= 0 && y < h;
        return !inside;
    }

    static boolean t_slotTaken(long bits, int slot) {
        if (slot < 0 || slot > 63) {
            return false;
        }
        return (bits & (1L << slot)) != 0;
    }

    static String t_valueOr(String value, Supplier<String> fallback) {
        if (value != null) {
            return value;
        }
        return fallback.get();
    }

    static String t_hexByte(byte b) {
        String digits = "0123456789abcdef";
        return "" + digits.charAt((b >> 4) & 15) + digits.charAt(b & 15);
    }

    static boolean t_validateField(boolean ok, Predicate<String> check, String value) {
        ok &= check.test(value);
        return ok;
    }

    void t_writeByte(int b) {
        buf[pos] = (byte) b;
        pos++;
        dirty = true;
    }

    static int t_bucket(int hash, int buckets) {
        if (buckets <= 0) {
            throw new IllegalArgumentException("buckets");
        }
        return (hash & 0x7fffffff) % buckets;
    }

    static String t_joinPath(String[] parts) {
        StringBuilder sb = new StringBuilder();
        for (String p : parts) {
            if (sb.length() > 0) {
                sb.append('/');
            }
            sb.append(p);
        }
        return sb.toString();
    }

    static String t_cellText(Object cell) {
        if (cell == null) {
            return "";
        }
        return cell.toString();
    }
}
