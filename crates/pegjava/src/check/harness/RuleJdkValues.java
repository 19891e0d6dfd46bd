import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.math.MathContext;
import java.math.RoundingMode;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.zone.ZoneOffsetTransition;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.ListIterator;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Random;
import java.util.TimeZone;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Generates the JDK's dates, buffers, streams, paths and the like. Making one opens nothing. */
final class RuleJdkValues {
    /** They have summer time, a day that starts at one, an offset of 45 minutes, and a day that was left out. */
    private static final List<String> ZONES =
            List.of("UTC", "Europe/Berlin", "America/New_York", "America/Sao_Paulo", "Asia/Kathmandu", "Pacific/Apia");
    private static final List<String> CHARSETS = List.of("UTF-8", "UTF-8", "ISO-8859-1", "US-ASCII", "UTF-16", "UTF-16LE");
    private static final List<Integer> YEARS = List.of(-1, 0, 1, 1582, 1900, 1969, 1970, 2000, 2100, 9999, 10000);
    /** All lie in the scratch folder, where the first three exist. */
    private static final List<String> PATHS =
            List.of("d/a.txt", "d/empty", "d", "d/", "d/e/../a.txt", "./d/a.txt", "a.tar.gz", "v1.0/readme", ".hidden", "B.TXT", "dot.", "a b");
    private static final List<String> WIDER_PATHS = List.of("", ".", "..", "/", "/no/such.file");
    private static final List<String> PATTERNS = List.of(",", "\\s+", "a*", ".", "(a)(b)?", "[A-Z]", "", "^a|b$");
    private static final List<String> URIS = List.of("x://u@a.invalid:1/p/../q%20r?s=t#f", "x:y", "a/b.c", "/a/", "", "?q");

    private interface Maker {
        Object make(RuleValues values) throws Exception;
    }

    private static final Map<Class<?>, Maker> MAKERS = new LinkedHashMap<>();

    static {
        addTimes();
        addContainers();
        addOthers();
    }

    private RuleJdkValues() {}

    /** Writes the files that some paths name. */
    static void createFiles() throws IOException {
        Files.createDirectories(Path.of("d"));
        Files.writeString(Path.of("d/a.txt"), "one\r\n\u00e9 two\n\nthree");
        Files.writeString(Path.of("d/empty"), "");
    }

    /** An instance of the type, or null if none of the classes here is one. */
    static Object of(Class<?> type, RuleValues values) throws Exception {
        if (MAKERS.containsKey(type)) return MAKERS.get(type).make(values);
        List<Class<?>> fitting = new ArrayList<>(MAKERS.keySet());
        fitting.removeIf(made -> !type.isAssignableFrom(made));
        return fitting.isEmpty() ? null : of(values.pick(fitting), values);
    }

    private static void addTimes() {
        MAKERS.put(LocalDate.class, it -> it.isExtreme() ? it.pick(List.of(LocalDate.MIN, LocalDate.MAX)) : date(it));
        MAKERS.put(LocalTime.class, RuleJdkValues::time);
        MAKERS.put(LocalDateTime.class, it -> it.a(LocalDate.class).atTime(time(it)));
        MAKERS.put(ZonedDateTime.class, RuleJdkValues::zoned);
        MAKERS.put(OffsetDateTime.class, it -> zoned(it).toOffsetDateTime());
        MAKERS.put(OffsetTime.class, it -> time(it).atOffset(it.a(ZoneOffset.class)));
        MAKERS.put(Instant.class, RuleJdkValues::instant);
        MAKERS.put(Year.class, it -> Year.from(it.a(LocalDate.class)));
        MAKERS.put(YearMonth.class, it -> YearMonth.from(it.a(LocalDate.class)));
        MAKERS.put(MonthDay.class, it -> MonthDay.from(date(it)));
        MAKERS.put(Duration.class, RuleJdkValues::duration);
        MAKERS.put(Period.class, it -> Period.of(it.between(-1, 2), it.between(-13, 14), it.a(Integer.class)));
        MAKERS.put(ZoneId.class, it -> it.oneIn(5) ? it.a(ZoneOffset.class) : ZoneId.of(it.pick(ZONES)));
        MAKERS.put(ZoneOffset.class, it -> ZoneOffset.ofTotalSeconds(it.between(-4, 4) * it.pick(List.of(1800, 3600, 16200))));
        MAKERS.put(ChronoUnit.class, it -> it.pick(List.of(ChronoUnit.values())));
        MAKERS.put(ChronoField.class, it -> it.pick(List.of(ChronoField.values())));
        MAKERS.put(Clock.class, it -> Clock.fixed(zoned(it).toInstant(), it.a(ZoneId.class)));
        MAKERS.put(DateTimeFormatter.class, it -> it.pick(
                List.of(DateTimeFormatter.ISO_DATE, DateTimeFormatter.ISO_DATE_TIME, DateTimeFormatter.BASIC_ISO_DATE)));
        MAKERS.put(Date.class, it -> Date.from(zoned(it).toInstant()));
        MAKERS.put(GregorianCalendar.class, it -> GregorianCalendar.from(zoned(it)));
        MAKERS.put(TimeZone.class, it -> TimeZone.getTimeZone(it.pick(ZONES)));
    }

    private static void addContainers() {
        MAKERS.put(ByteBuffer.class, RuleJdkValues::buffer);
        MAKERS.put(CharBuffer.class, it -> {
            char[] characters = it.a(char[].class);
            return CharBuffer.wrap(characters).position(it.between(0, characters.length));
        });
        MAKERS.put(ByteArrayInputStream.class, it -> new ByteArrayInputStream(it.a(byte[].class)));
        MAKERS.put(ByteArrayOutputStream.class, it -> new ByteArrayOutputStream());
        MAKERS.put(StringReader.class, it -> new StringReader(it.a(String.class)));
        MAKERS.put(StringWriter.class, it -> new StringWriter());
        MAKERS.put(StringBuffer.class, it -> new StringBuffer(it.a(String.class)));
        MAKERS.put(BitSet.class, it -> BitSet.valueOf(it.a(byte[].class)));
        MAKERS.put(ListIterator.class, it -> ((List<?>) it.a(ArrayList.class)).listIterator());
        MAKERS.put(Stream.class, it -> ((List<?>) it.a(ArrayList.class)).stream());
        MAKERS.put(IntStream.class, it -> Arrays.stream(it.a(int[].class)));
        MAKERS.put(LongStream.class, it -> Arrays.stream(it.a(long[].class)));
        MAKERS.put(DoubleStream.class, it -> Arrays.stream(it.a(double[].class)));
        MAKERS.put(Map.Entry.class, it -> new AbstractMap.SimpleEntry<>(it.a(Object.class), it.oneIn(5) ? null : it.a(Object.class)));
        MAKERS.put(OptionalInt.class, it -> it.oneIn(3) ? OptionalInt.empty() : OptionalInt.of(it.a(Integer.class)));
        MAKERS.put(OptionalLong.class, it -> it.oneIn(3) ? OptionalLong.empty() : OptionalLong.of(it.a(Long.class)));
        MAKERS.put(OptionalDouble.class, it -> it.oneIn(3) ? OptionalDouble.empty() : OptionalDouble.of(it.a(Double.class)));
        MAKERS.put(AtomicBoolean.class, it -> new AtomicBoolean(it.oneIn(2)));
        MAKERS.put(AtomicInteger.class, it -> new AtomicInteger(it.a(Integer.class)));
        MAKERS.put(AtomicLong.class, it -> new AtomicLong(it.a(Long.class)));
        MAKERS.put(AtomicReference.class, it -> new AtomicReference<>(it.oneIn(5) ? null : it.a(Object.class)));
    }

    private static void addOthers() {
        MAKERS.put(Charset.class, it -> Charset.forName(it.pick(CHARSETS)));
        MAKERS.put(File.class, it -> new File(path(it)));
        MAKERS.put(Path.class, it -> Path.of(path(it)));
        MAKERS.put(URI.class, it -> URI.create(it.pick(URIS)));
        MAKERS.put(UUID.class, it -> new UUID(it.a(Long.class), it.a(Long.class)));
        MAKERS.put(Pattern.class, it -> Pattern.compile(it.pick(PATTERNS), it.oneIn(4) ? Pattern.CASE_INSENSITIVE : 0));
        MAKERS.put(MathContext.class, it -> new MathContext(it.between(0, 8), it.a(RoundingMode.class)));
        MAKERS.put(Random.class, it -> new Random(it.a(Long.class)));
        MAKERS.put(Comparator.class, it -> it.oneIn(2) ? Collections.reverseOrder() : Comparator.comparing(Object::hashCode));
        MAKERS.put(Class.class, it -> it.pick(List.of(String.class, Integer.class, Number.class, Object.class, int.class,
                int[].class, String[].class, List.class, Map.Entry.class, RoundingMode.class)));
        MAKERS.put(IllegalStateException.class, it -> new IllegalStateException(
                it.oneIn(4) ? null : it.a(String.class), it.oneIn(2) ? null : it.a(Exception.class)));
        MAKERS.put(IOException.class, it -> new IOException(it.a(String.class)));
    }

    /** It is often at the turn of a month or of a year. */
    private static LocalDate date(RuleValues values) {
        int year = values.oneIn(4) ? values.pick(YEARS) : values.between(1995, 2030);
        YearMonth month = YearMonth.of(year, values.oneIn(2) ? values.pick(List.of(1, 2, 12)) : values.between(1, 12));
        int last = month.lengthOfMonth();
        return month.atDay(values.oneIn(2) ? values.pick(List.of(1, last - 1, last)) : values.between(1, last));
    }

    private static LocalTime time(RuleValues values) {
        if (values.oneIn(4)) return values.pick(List.of(LocalTime.MIDNIGHT, LocalTime.NOON, LocalTime.MAX));
        return LocalTime.of(values.between(0, 23), values.between(0, 59), values.oneIn(3) ? 0 : values.between(0, 59), nanos(values));
    }

    private static int nanos(RuleValues values) {
        return values.pick(List.of(0, 0, 1, 1000, 1_000_000, 500_000_000, 999_999_999));
    }

    /** It is often within a day of a change of the clocks. */
    static ZonedDateTime zoned(RuleValues values) {
        ZonedDateTime zoned = date(values).atTime(time(values)).atZone(ZoneId.of(values.pick(ZONES)));
        ZoneOffsetTransition change = zoned.getZone().getRules().nextTransition(zoned.toInstant());
        if (change == null || values.oneIn(2)) return zoned;
        return change.getInstant().atZone(zoned.getZone()).plusMinutes(30L * values.between(-50, 50));
    }

    private static Instant instant(RuleValues values) {
        if (values.isExtreme()) return values.pick(List.of(Instant.MIN, Instant.MAX));
        return values.oneIn(2) ? zoned(values).toInstant() : Instant.ofEpochMilli(values.integer());
    }

    private static Duration duration(RuleValues values) {
        long seconds = values.oneIn(3) ? values.between(-50, 50) * 1800L : values.integer();
        return Duration.ofSeconds(seconds, nanos(values));
    }

    /** It may be a part of its array, read-only, or little-endian. */
    private static ByteBuffer buffer(RuleValues values) throws Exception {
        byte[] bytes = Arrays.copyOf(values.a(byte[].class), values.between(0, 12));
        ByteBuffer buffer = ByteBuffer.wrap(bytes);
        if (values.oneIn(2)) buffer.position(values.between(0, bytes.length));
        if (values.oneIn(3)) buffer.limit(values.between(buffer.position(), bytes.length));
        if (values.oneIn(5)) buffer = buffer.slice();
        if (values.oneIn(8)) buffer = buffer.asReadOnlyBuffer();
        return values.oneIn(5) ? buffer.order(ByteOrder.LITTLE_ENDIAN) : buffer;
    }

    /** A path leaves the scratch folder only if the members were searched for calls that change files. */
    private static String path(RuleValues values) {
        return values.pick(values.library.isOpen() && values.oneIn(5) ? WIDER_PATHS : PATHS);
    }
}
