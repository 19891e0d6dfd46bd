package store.internal;

public final class Ledger {
    public static int reserved;
}
