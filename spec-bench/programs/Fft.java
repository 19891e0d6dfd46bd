import java.util.Random;
import java.util.function.LongSupplier;

/** A radix-2 transform of interleaved complex numbers, there and back. */
public class Fft implements LongSupplier {
    private final double[] signal = new Random(1).doubles(2 * 1024).toArray();

    static void reverseBits(double[] data) {
        int n = data.length / 2;
        for (int i = 1, j = 0; i < n; i++) {
            int bit = n >> 1;
            for (; (j & bit) != 0; bit >>= 1) j ^= bit;
            j ^= bit;
            if (i < j) {
                double real = data[2 * i], imaginary = data[2 * i + 1];
                data[2 * i] = data[2 * j];
                data[2 * i + 1] = data[2 * j + 1];
                data[2 * j] = real;
                data[2 * j + 1] = imaginary;
            }
        }
    }

    static void transform(double[] data, int direction) {
        int n = data.length / 2;
        reverseBits(data);
        for (int length = 2; length <= n; length *= 2) {
            double angle = direction * 2 * Math.PI / length;
            for (int start = 0; start < n; start += length) {
                double stepReal = Math.cos(angle), stepImaginary = Math.sin(angle);
                double real = 1, imaginary = 0;
                for (int k = 0; k < length / 2; k++) {
                    int even = 2 * (start + k), odd = 2 * (start + k + length / 2);
                    double a = data[odd] * real - data[odd + 1] * imaginary;
                    double b = data[odd] * imaginary + data[odd + 1] * real;
                    data[odd] = data[even] - a;
                    data[odd + 1] = data[even + 1] - b;
                    data[even] += a;
                    data[even + 1] += b;
                    double next = real * stepReal - imaginary * stepImaginary;
                    imaginary = real * stepImaginary + imaginary * stepReal;
                    real = next;
                }
            }
        }
    }

    @Override
    public long getAsLong() {
        double[] data = signal.clone();
        transform(data, -1);
        transform(data, 1);
        return Double.doubleToLongBits(data[17] / (data.length / 2));
    }
}
