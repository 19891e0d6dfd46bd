package idioms;

import static idioms.Intrinsics.once;

import idioms.Idiom.Added;
import idioms.Idiom.Since;
import java.lang.reflect.Array;
import java.text.DecimalFormatSymbols;
import java.util.Locale;

/**
 * The tests of {@code format-builder} for whether a locale's {@code %d} gives ASCII digits. Each may fail for a
 * locale that has them. None starts a locale provider that {@code String.format} would not. A formatter
 * localizes nothing for a locale that is null.
 */
final class Digits {
    /** A power of two. Each bucket has one entry for a locale with ASCII digits, and one for any other. */
    private static final int BUCKETS = 16;
    /** A letter of Unicode 14, which came with JDK 19. Unlike a property, it cannot be changed or forbidden. */
    private static final char LETTER_OF_JDK_19 = '\u0870';

    private Digits() {}

    /**
     * Asks {@code String.format}, and keeps the answer. A full bucket is left as it is, so locales that share
     * one are not asked about again and again.
     *
     * <p>Threads share the cache without a lock. A {@code Locale} is immutable, and an entry is only ever stored
     * where its answer belongs, so a lost or late store only costs another question.
     */
    @Added
    static boolean digits(Locale locale) {
        if (locale == null) return true;
        Object[] cache = (Object[]) once(Array.newInstance(Object.class, 2 * BUCKETS));
        int bucket = (locale.hashCode() & (BUCKETS - 1)) * 2;
        Object ascii = cache[bucket];
        if (ascii != null) return locale.equals(ascii);
        if (cache[bucket + 1] != null) return false;
        boolean isAscii = hasOnlyProvidersOfJdk() && String.format(locale, "%d", -10).equals("-10");
        cache[isAscii ? bucket : bucket + 1] = locale;
        return isAscii;
    }

    /** A provider of the program may give another answer next time. */
    private static boolean hasOnlyProvidersOfJdk() {
        try {
            return !System.getProperty("java.locale.providers", "").toUpperCase(Locale.ROOT).contains("SPI");
        } catch (Throwable forbidden) {
            return false;
        }
    }

    /**
     * For a class without caches. Up to JDK 18 this does what a formatter does, which asks the providers about
     * each locale but {@code US}. A later one asks about that too, and remembers the answer, so it is faster than
     * this test could be.
     */
    @Since(6)
    static boolean askedDigits(Locale locale) {
        if (locale == null) return true;
        if (Character.isDefined(LETTER_OF_JDK_19)) return false;
        return Locale.US.equals(locale) || DecimalFormatSymbols.getInstance(locale).getZeroDigit() == '0';
    }

    /** For a class that is too old to ask the providers. */
    static boolean fixedDigits(Locale locale) {
        return locale == null || Locale.US.equals(locale) && !Character.isDefined(LETTER_OF_JDK_19);
    }
}
