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

    // Loop with a break became a loop condition.
    static int t_gcd(int a, int b) {
        while (b != 0) {
            int r = a % b;
            a = b;
            b = r;
        }
        return a;
    }

    // Hoisted the invariant product.
    static void t_applyGain(double[] samples, double gain, double master) {
        double factor = gain * master;
        for (int i = 0; i < samples.length; i++) {
            samples[i] *= factor;
        }
    }

    // Parity test uses a mask.
    static int t_eanChecksum(int[] digits) {
        int acc = 0;
        for (int i = 0; i < digits.length; i++) {
            acc += (i & 1) == 0 ? digits[i] : 3 * digits[i];
        }
        return (10 - acc % 10) % 10;
    }

    // Used Integer.rotateLeft.
    static int t_murmurMix(int h, int k) {
        k *= 0xcc9e2d51;
        k = Integer.rotateLeft(k, 15);
        k *= 0x1b873593;
        return h ^ k;
    }

    // Extracted the state check into a helper.
    int t_readByte() {
        ensureOpen();
        if (pos >= buf.length) {
            return -1;
        }
        return buf[pos++] & 0xff;
    }
    private void ensureOpen() {
        if (closed) {
            throw new IllegalStateException("stream closed");
        }
    }

    // Extracted the swap.
    static void t_reverse(char[] cs) {
        for (int i = 0, j = cs.length - 1; i < j; i++, j--) {
            swapChars(cs, i, j);
        }
    }
    private static void swapChars(char[] cs, int i, int j) {
        char c = cs[i];
        cs[i] = cs[j];
        cs[j] = c;
    }

    // Inverted the condition to fail early.
    void t_withdraw(long amount) {
        if (amount > balance) {
            throw new IllegalStateException("insufficient funds");
        }
        balance -= amount;
        count++;
    }

    // Assigned the comparison instead of branching.
    boolean t_recordFailure(int limit) {
        int n = ++failures;
        boolean tripped = n >= limit;
        closed = tripped;
        return tripped;
    }

    // Used Byte.toUnsignedInt.
    static int t_adler(byte[] bytes) {
        int a = 1;
        int b = 0;
        for (byte x : bytes) {
            a = (a + Byte.toUnsignedInt(x)) % 65521;
            b = (b + a) % 65521;
        }
        return b << 16 | a;
    }

    // One store with a conditional value.
    static void t_setFeature(int bit, boolean on) {
        int mask = 1 << bit;
        flags = on ? flags | mask : flags & ~mask;
    }
}
