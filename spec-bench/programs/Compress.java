import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Random;
import java.util.function.LongSupplier;

/** LZW compression with an open hash table, and its inverse. */
public class Compress implements LongSupplier {
    private static final int CODES = 4096, SLOTS = 5003;
    private final byte[] text;

    public Compress() {
        String[] words = "equality saturation keeps every version of a program and chooses among them at the end".split(" ");
        StringBuilder builder = new StringBuilder();
        new Random(7).ints(2000, 0, words.length).forEach(index -> builder.append(words[index]).append(' '));
        text = builder.toString().getBytes(StandardCharsets.US_ASCII);
    }

    static int[] compress(byte[] input) {
        int[] keys = new int[SLOTS], codes = new int[SLOTS], output = new int[input.length];
        int next = 256, length = 0, prefix = input[0] & 255;
        for (int i = 1; i < input.length; i++) {
            int key = (prefix << 8 | input[i] & 255) + 1, slot = key % keys.length;
            while (keys[slot] != 0 && keys[slot] != key) slot = (slot + 1) % keys.length;
            if (keys[slot] == key) {
                prefix = codes[slot];
                continue;
            }
            output[length++] = prefix;
            if (next < CODES) {
                keys[slot] = key;
                codes[slot] = next++;
            }
            prefix = input[i] & 255;
        }
        output[length++] = prefix;
        return Arrays.copyOf(output, length);
    }

    static byte[] expand(int[] codes, int size) {
        byte[] output = new byte[size];
        int[] starts = new int[CODES], lengths = new int[CODES];
        int next = 256, position = 0;
        for (int code : codes) {
            int length = code < 256 ? 1 : lengths[code];
            if (code < 256) {
                output[position] = (byte) code;
            } else {
                int start = starts[code];
                for (int i = 0; i < length; i++) output[position + i] = output[start + i];
            }
            if (next < CODES) {
                starts[next] = position;
                lengths[next++] = length + 1;
            }
            position += length;
        }
        return output;
    }

    @Override
    public long getAsLong() {
        int[] codes = compress(text);
        if (!Arrays.equals(expand(codes, text.length), text)) throw new AssertionError("the text came back changed");
        return Arrays.hashCode(codes);
    }
}
