import java.io.File;
import java.nio.channels.Selector;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Pairs in the shapes that `learn` reads, and some that it must refuse. */
class Shapes {
    // The bytecode proves these.
    static boolean digitBefore(int x) { return !Library.isWithin(x, 0, 9); }
    static boolean digitAfter(int x) { return Library.isOutside(x, 0, 9); }
    static int ticketsBefore() { return Library.ticket() + Library.ticket(); }
    static int ticketsAfter() { return Library.twoTickets(); }
    static boolean bareBefore(Library.Shelf s, long unused) { return s.capacity() == 0; }
    static boolean bareAfter(Library.Shelf s, long unused) { return s.isBare(); }
    static boolean flagBefore(boolean f, Optional<?> o) { return f && !o.isPresent(); }
    static boolean flagAfter(boolean f, Optional<?> o) { return f && o.isEmpty(); }

    // These need --trust.
    static int overriddenBefore(Library.Shelf s) { return s.count(); }
    static int overriddenAfter(Library.Shelf s) { return s.size(); }
    static int initializerBefore(int x) { return Library.Noisy.hidden(x); }
    static int initializerAfter(int x) { return Library.hidden(x); }
    static String lookUpBefore(Map<String, String> m, String k) { return m.containsKey(k) ? m.get(k) : ""; }
    static String lookUpAfter(Map<String, String> m, String k) { return m.getOrDefault(k, ""); }
    static void appendBefore(StringBuilder b) { b.append("\n"); }
    static void appendAfter(StringBuilder b) { b.append('\n'); }
    static boolean kindBefore(Object o) { return String.class.isInstance(o); }
    static boolean kindAfter(Object o) { return o instanceof String; }
    static String twiceBefore(StringBuilder b) { return b.toString().concat(b.toString()); }
    static String twiceAfter(StringBuilder b) { String text = b.toString(); return text.concat(text); }

    // No test can make a selector.
    static boolean idleBefore(Selector s) { return s.keys().size() == 0; }
    static boolean idleAfter(Selector s) { return s.keys().isEmpty(); }

    // These are false. The first differs for one argument, which no test finds, so it only must not be proved.
    static int rareBefore(int x) { return Library.hiddenButOnce(x); }
    static int rareAfter(int x) { return Library.hidden(x); }
    static ZonedDateTime dayBefore(ZonedDateTime z) { return z.plusHours(24); }
    static ZonedDateTime dayAfter(ZonedDateTime z) { return z.plusDays(1); }

    // These give no rule for other reasons.
    static boolean deleteBefore(File f) { return f.exists() && f.delete(); }
    static boolean deleteAfter(File f) { return f.delete(); }
    static List<String> varargsBefore(String s) { return Arrays.asList(s).subList(0, 1); }
    static List<String> varargsAfter(String s) { return Arrays.asList(s); }
    static int statementsBefore(List<?> l) { l.hashCode(); return l.size(); }
    static int statementsAfter(List<?> l) { return l.size(); }
    static boolean linesBefore(List<?> l) {
        Object[] copy = l.toArray();
        return copy.length == 0;
    }
    static boolean linesAfter(List<?> l) { return l.isEmpty(); }
}
