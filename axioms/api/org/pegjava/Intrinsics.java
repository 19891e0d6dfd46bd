package org.pegjava;

/** The methods that pegjava replaces by code of its own, wherever a rule calls them. */
public final class Intrinsics {
    private Intrinsics() {}

    /**
     * Evaluates its operand once for each place. The operand may read no variable but {@link Idiom.Constant} parameters.
     * If it throws or gives null, it is evaluated again the next time.
     */
    public static <T> T once(T value) {
        return value;
    }
}
