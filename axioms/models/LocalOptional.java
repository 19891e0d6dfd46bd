package models;

import java.util.NoSuchElementException;
import java.util.Objects;

/** An {@link java.util.Optional} that nothing else can reach, as its value or null. */
final class LocalOptional {
    static Object of(Object value) {
        return Objects.requireNonNull(value);
    }

    static Object ofNullable(Object value) {
        return value;
    }

    static boolean isPresent(Object value) {
        return value != null;
    }

    static boolean isEmpty(Object value) {
        return value == null;
    }

    static Object orElse(Object value, Object fallback) {
        return value == null ? fallback : value;
    }

    static Object get(Object value) {
        if (value == null) {
            throw new NoSuchElementException();
        }
        return value;
    }
}
