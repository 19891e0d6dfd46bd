package models;

/** What the validator assumes of {@link Enum}. */
final class EnumModel {
    static native int ordinal(Enum<?> constant);

    static boolean equals(Enum<?> constant, Object other) {
        return constant == other;
    }
}
