import java.text.DecimalFormatSymbols;
import java.text.spi.DecimalFormatSymbolsProvider;
import java.util.Locale;

/** A locale provider that gives English and the root locale the digits of a setting. */
public class Digits extends DecimalFormatSymbolsProvider {
    private static final Locale[] LOCALES = {Locale.US, Locale.ENGLISH, Locale.ROOT};
    private static char zero = '0';

    @Override
    public Locale[] getAvailableLocales() { return LOCALES.clone(); }

    @Override
    public DecimalFormatSymbols getInstance(Locale locale) {
        DecimalFormatSymbols symbols = new DecimalFormatSymbols(locale);
        symbols.setZeroDigit(zero);
        return symbols;
    }

    static String number(Locale locale, int number) { return String.format(locale, "%d", number); }

    public static void main(String[] args) {
        System.setProperty("java.locale.providers", "SPI,CLDR");
        for (char setting : new char[] {'0', '\u0660'}) {
            zero = setting;
            for (Locale locale : LOCALES) System.out.print((int) number(locale, 0).charAt(0) + " ");
        }
    }
}
