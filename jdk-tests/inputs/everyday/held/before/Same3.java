import java.util.*;
import java.util.function.*;

public class Same3 {
    int count;
    int failures;
    int pos;
    long balance;
    boolean closed;
    byte[] buf;
    static int flags;

    static int t_gcd(int a, int b) {
        while (true) {
            if (b == 0) {
                break;
            }
            int r = a % b;
            a = b;
            b = r;
        }
        return a;
    }

    static void t_applyGain(double[] samples, double gain, double master) {
        for (int i = 0; i < samples.length; i++) {
            samples[i] *= gain * master;
        }
    }

    static int t_eanChecksum(int[] digits) {
        int acc = 0;
        for (int i = 0; i < digits.length; i++) {
            acc += i % 2 == 0 ? digits[i] : 3 * digits[i];
        }
        return (10 - acc % 10) % 10;
    }

    static int t_murmurMix(int h, int k) {
        k *= 0xcc9e2d51;
        k = (k << 15) | (k >>> 17);
        k *= 0x1b873593;
        return h ^ k;
    }

    int t_readByte() {
        if (closed) {
            throw new IllegalStateException("stream closed");
        }
        if (pos >= buf.length) {
            return -1;
        }
        return buf[pos++] & 0xff;
    }

    static void t_reverse(char[] cs) {
        for (int i = 0, j = cs.length - 1; i < j; i++, j--) {
            char c = cs[i];
            cs[i] = cs[j];
            cs[j] = c;
        }
    }

    void t_withdraw(long amount) {
        if (amount <= balance) {
            balance -= amount;
            count++;
        } else {
            throw new IllegalStateException("insufficient funds");
        }
    }

    boolean t_recordFailure(int limit) {
        int n = ++failures;
        if (n >= limit) {
            closed = true;
            return true;
        } else {
            closed = false;
            return false;
        }
    }

    static int t_adler(byte[] bytes) {
        int a = 1;
        int b = 0;
        for (byte x : bytes) {
            a = (a + (x & 0xff)) % 65521;
            b = (b + a) % 65521;
        }
        return b << 16 | a;
    }

    static void t_setFeature(int bit, boolean on) {
        if (on) {
            flags = flags | (1 << bit);
        } else {
            flags = flags & ~(1 << bit);
        }
    }
}
