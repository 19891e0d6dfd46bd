package models;

import java.util.NoSuchElementException;
import java.util.Optional;

/** What the validator assumes of {@link Optional}. */
final class OptionalModel {
    static native boolean isPresent(Optional<?> optional);

    static boolean isEmpty(Optional<?> optional) {
        return !optional.isPresent();
    }

    static Object get(Optional<?> optional) {
        if (!optional.isPresent()) {
            throw new NoSuchElementException();
        }
        return Primitives.held(optional);
    }

    static Object orElseThrow(Optional<?> optional) {
        return get(optional);
    }

    static Object orElse(Optional<?> optional, Object fallback) {
        return optional.isPresent() ? Primitives.held(optional) : fallback;
    }
}
