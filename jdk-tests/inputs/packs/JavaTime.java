import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;

/** An example for each rule of the pack `java-time`. */
public class JavaTime {
    public static String isoLocalDate(LocalDate date) {
        return date.format(DateTimeFormatter.ISO_LOCAL_DATE);
    }

    public static String isoFormatter(LocalDate date) {
        return DateTimeFormatter.ISO_LOCAL_DATE.format(date);
    }

    public static String isoDate(LocalDate date) {
        return date.format(DateTimeFormatter.ISO_DATE);
    }

    public static String isoPattern(LocalDate date) {
        return date.format(DateTimeFormatter.ofPattern("yyyy-MM-dd"));
    }

    public static LocalDateTime wholeSeconds(LocalDateTime time) {
        return time.truncatedTo(ChronoUnit.SECONDS);
    }

    public static ZoneId zoneZ() {
        return ZoneId.of("Z");
    }
}
