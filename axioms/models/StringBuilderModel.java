package models;

/** What the validator assumes of {@link StringBuilder}. */
final class StringBuilderModel {
    static StringBuilder append(StringBuilder builder, char value) {
        return builder.append(String.valueOf(value));
    }

    static StringBuilder append(StringBuilder builder, int value) {
        return builder.append(String.valueOf(value));
    }

    static StringBuilder append(StringBuilder builder, long value) {
        return builder.append(String.valueOf(value));
    }

    static StringBuilder append(StringBuilder builder, boolean value) {
        return builder.append(String.valueOf(value));
    }

    static StringBuilder append(StringBuilder builder, Object value) {
        return builder.append(String.valueOf(value));
    }
}
