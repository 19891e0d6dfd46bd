package org.pegjava;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/**
 * Marks a class as a rule. Each static method {@code before} of the class, or of a class nested in it, is a case. The
 * rule claims that {@code guard(...) ? after(...) : before(...)} does all that {@code before(...)} does. The three
 * share their parameters by name, and the guard is optional.
 */
@Target(ElementType.TYPE)
public @interface Idiom {
    /** Its name in reports and on the command line. */
    String name();

    /** What it does, for {@code axioms list}. */
    String description() default "";

    /** Whether the {@code toString()} of any object in a {@link Lazy} operand may be left out. */
    boolean skipsToString() default false;

    /** A parameter of {@code before} that matches only a constant or a class literal. */
    @Target(ElementType.PARAMETER)
    @interface Constant {
        /** Strings or numbers that the tests of the rule should try. */
        String[] samples() default {};
    }

    /** A parameter of {@code before} whose string, box or array is only built if the new code gets to use it. */
    @Target(ElementType.PARAMETER)
    @interface Lazy {}
}
