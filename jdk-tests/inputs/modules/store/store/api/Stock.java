package store.api;

/** Each method's body names what another module may not use: a class that is not exported, or one of a module that it does not read. */
public final class Stock {
    public static int count;

    public static int reserved() { return store.internal.Ledger.reserved; }

    public static Object level() { return java.util.logging.Level.INFO; }

    public static int doubled() { return 2 * count; }
}
