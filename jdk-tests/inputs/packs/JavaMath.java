import java.math.BigDecimal;
import java.math.BigInteger;

/** An example for each rule of the pack `java-math`. */
public class JavaMath {
    public static String smallToString(BigInteger x) {
        return x.toString();
    }

    public static int compareToLong(BigInteger x, long n) {
        return x.compareTo(BigInteger.valueOf(n));
    }

    public static int compareToZero(BigDecimal x) {
        return x.compareTo(BigDecimal.ZERO);
    }

    public static BigDecimal longDigits(long n) {
        return new BigDecimal(String.valueOf(n));
    }

    public static BigDecimal longToString(long n) {
        return new BigDecimal(Long.toString(n));
    }

    public static BigDecimal intDigits(int n) {
        return new BigDecimal(String.valueOf(n));
    }

    public static BigDecimal intToString(int n) {
        return new BigDecimal(Integer.toString(n));
    }

    public static BigDecimal doubleConstant(BigDecimal price) {
        return price.multiply(BigDecimal.valueOf(1.19)).add(BigDecimal.valueOf(4.0));
    }

    public static BigInteger exactWholePart(double d) {
        return new BigDecimal(d).toBigInteger();
    }

    public static BigInteger printedWholePart(double d) {
        return BigDecimal.valueOf(d).toBigInteger();
    }
}
