import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.event.Level;

/** The arguments of the examples, by type. */
final class Inputs {
    /** What programs mostly see. The examples are timed on these. */
    static final Map<Class<?>, List<?>> USUAL = Map.of(
        int.class, List.of(3, 12, 200, 204, 404, 1999, 86_400, -1),
        long.class, List.of(0L, 7L, 1999L, 250_000L, -42L, 1_715_947_200_250L),
        double.class, List.of(0.5, 19.99, 100.0, 1234.5678, -273.15, 6.02e9),
        String.class, List.of(
            "GET", "report.pdf", "alice,bob,carol", "com.acme.shop.OrderService", "alice@example.org", "+44 20 7946 0000",
            "2024-05-17,4711,19.99,EUR,paid", "Returns the total of the order,  with tax.\n"),
        BigInteger.class, parsed(BigInteger::new, "0", "7", "1999", "-250000", "1715947200250", "18446744073709551616"),
        BigDecimal.class, parsed(BigDecimal::new, "0.00", "19.99", "-4.5", "100", "1234.5678"),
        LocalDate.class, parsed(LocalDate::parse, "2024-02-29", "2024-05-17", "1999-12-31", "2031-01-01", "1970-06-08"),
        LocalDateTime.class, parsed(LocalDateTime::parse, "2024-02-29T23:59:59.999", "2024-05-17T12:00:07.250123", "1999-12-31T08:30:15.5"),
        Logger.class, List.of(new PrintingLogger(Level.INFO)));

    /** Where a false rule would show. */
    static final Map<Class<?>, List<?>> ODD = Map.of(
        int.class, List.of(0, 9, 10, -9, 199, 299, 300, Integer.MIN_VALUE, Integer.MAX_VALUE),
        long.class, List.of(-1L, 999_999_999_999_999_999L, Long.MIN_VALUE, Long.MAX_VALUE),
        double.class, List.of(
            0.0, -0.0, -0.5, 10.0, -16.0, 16.5, 17.0, Math.nextDown(1.0), Math.nextDown(1e15), 1e15, -1e15, 2e23, 0x1p63,
            Double.MIN_VALUE, Double.NaN, Double.NEGATIVE_INFINITY),
        String.class, Arrays.asList(
            null, "", " ", "\0", " a", "\u2003", ".", ",", "a.", ".a", "a,", ",a", ",,", "\r", "@", "HEAD", "OPTIONS", "\ud83d,\ude00"),
        BigInteger.class, Arrays.asList(
            null, BigInteger.valueOf(Long.MIN_VALUE), BigInteger.valueOf(Long.MAX_VALUE), BigInteger.ONE.shiftLeft(63),
            new BigInteger("-9223372036854775809"), new OddInteger()),
        BigDecimal.class, Arrays.asList(null, new BigDecimal("0e9"), new BigDecimal("-1e-30"), new BigDecimal(0.1), new OddDecimal()),
        LocalDate.class, Arrays.asList(
            null, LocalDate.MIN, LocalDate.MAX, LocalDate.of(0, 2, 29), LocalDate.of(1, 1, 1), LocalDate.of(-1, 1, 1),
            LocalDate.of(999, 1, 1), LocalDate.of(9999, 1, 1), LocalDate.of(10_000, 1, 1), LocalDate.of(-10_000, 1, 1)),
        LocalDateTime.class, Arrays.asList(null, LocalDateTime.MIN, LocalDateTime.MAX),
        Logger.class, Arrays.asList(null, new PrintingLogger(Level.DEBUG), new PrintingLogger(Level.TRACE)));

    private static List<?> parsed(Function<String, ?> parser, String... texts) {
        return Arrays.stream(texts).map(parser).toList();
    }

    /** Its methods disagree with each other, so it shows which one was called. */
    private static final class OddInteger extends BigInteger {
        OddInteger() {
            super("5");
        }

        @Override
        public int compareTo(BigInteger other) {
            return other.intValue();
        }

        @Override
        public String toString() {
            return "five";
        }
    }

    /** The same for decimals. */
    private static final class OddDecimal extends BigDecimal {
        OddDecimal() {
            super(5);
        }

        @Override
        public int compareTo(BigDecimal other) {
            return other == BigDecimal.ZERO ? 42 : 43;
        }
    }
}
