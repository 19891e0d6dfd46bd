package org.pegjava.plugin;

/** A failure whose message tells the user what to do. */
public final class PegjavaException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public PegjavaException(String message) {
        super(message);
    }
}
