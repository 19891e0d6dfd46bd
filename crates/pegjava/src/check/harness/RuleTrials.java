import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;

/** The trials of one claim: a rule, or the facts of a member. */
final class RuleTrials {
    /** Returns a counterexample, or null if the claim held. */
    interface Trial {
        String run(int seed) throws Exception;
    }

    /** The claim says nothing of the generated values. */
    static final class NotApplicable extends Exception {
        private static final long serialVersionUID = 1;

        NotApplicable() {
            super(null, null, false, false);
        }
    }

    private final RuleLibrary library;
    private final RuleText text;
    private final RuleValues.Constants edges;
    private final RuleValues.Constants hints;

    /** Takes the claim's hints from the start of its line. */
    RuleTrials(RuleLibrary library, RuleValues.Constants edges, Iterator<String> fields) {
        this.library = library;
        this.text = new RuleText(library);
        this.edges = edges;
        this.hints = new RuleValues.Constants(fields);
    }

    Trial ofRule(Iterator<String> fields) {
        RuleTerm prelude = RuleTerm.parse(fields.next(), library);
        RuleTerm condition = RuleTerm.parse(fields.next(), library);
        RuleTerm left = RuleTerm.parse(fields.next(), library);
        RuleTerm right = RuleTerm.parse(fields.next(), library);
        List<Variable> variables = new ArrayList<>();
        fields.forEachRemaining(field -> variables.add(new Variable(field)));
        return seed -> {
            Object[] forLeft = valuesOf(variables, seed);
            Object[] forRight = valuesOf(variables, seed);
            StringJoiner input = new StringJoiner(", ");
            for (int i = 0; i < forLeft.length; i++) {
                if (variables.get(i).isUsed()) input.add(variables.get(i).name + " = " + RuleText.brief(text.of(forLeft[i])));
            }
            try {
                prelude.evaluate(forLeft);
                prelude.evaluate(forRight);
                if (!(boolean) condition.evaluate(forLeft)) throw new NotApplicable();
            } catch (RuleLibrary.Thrown | ArithmeticException | NullPointerException notReached) {
                throw new NotApplicable();
            }
            String expected = outcome(left, forLeft, true);
            String found = outcome(right, forRight, false);
            if (!expected.equals(found)) {
                return input + ": the left side " + RuleText.brief(expected) + ", the right side " + RuleText.brief(found);
            }
            String leftState = text.of(forLeft);
            String rightState = text.of(forRight);
            return leftState.equals(rightState) ? null
                    : input + ": the left side leaves " + RuleText.brief(leftState) + ", the right side " + RuleText.brief(rightState);
        };
    }

    private static final class Variable {
        final String name;
        final String descriptor;
        final boolean isConstant;

        Variable(String field) {
            String[] words = field.split(" ");
            name = words[0];
            descriptor = words[1];
            isConstant = Boolean.parseBoolean(words[2]);
        }

        boolean isUsed() {
            return !descriptor.equals("V");
        }
    }

    private Object[] valuesOf(List<Variable> variables, int seed) throws Exception {
        List<Class<?>> types = new ArrayList<>();
        for (Variable variable : variables) types.add(library.typeOf(variable.descriptor));
        Object[] values = new RuleValues(library, edges, hints, seed, true).operands(types);
        for (int i = 0; i < values.length; i++) {
            // The only references that are constants are null and string literals.
            if (!variables.get(i).isConstant || types.get(i).isPrimitive() || values[i] == null) continue;
            if (!(values[i] instanceof String)) throw new NotApplicable();
            values[i] = ((String) values[i]).intern();
        }
        return values;
    }

    Trial ofFacts(Iterator<String> fields) {
        int number = Integer.parseInt(fields.next());
        boolean readsOnly = Boolean.parseBoolean(fields.next());
        boolean isPure = Boolean.parseBoolean(fields.next());
        boolean mayThrow = Boolean.parseBoolean(fields.next());
        boolean isNonNull = Boolean.parseBoolean(fields.next());
        return seed -> {
            RuleLibrary.Member member = library.member(number);
            if (isPure && member.isVariable()) return "the field is not final";
            Object[] values = new RuleValues(library, edges, hints, seed, false).operands(member.operands);
            String before = text.of(values);
            String given = "for " + RuleText.brief(before) + " it ";
            String first = outcome(member::call, values, true);
            if (!mayThrow && first.startsWith("throws") || isNonNull && first.equals("gives null")) return given + first;
            if (!readsOnly) return null;
            String after = text.of(values);
            if (!before.equals(after)) return "it changes " + RuleText.brief(before) + " to " + RuleText.brief(after);
            String second = outcome(member::call, values, true);
            if (!first.equals(second)) return given + "first " + RuleText.brief(first) + ", then " + RuleText.brief(second);
            if (!isPure || member.isConstructor()) return null;
            // A pure result must not depend on what can still change.
            boolean hasChanged = false;
            for (Object value : values) hasChanged |= disturb(value);
            String third = hasChanged ? outcome(member::call, values, true) : first;
            return third.equals(first) ? null
                    : given + RuleText.brief(first) + ", and once that has become " + RuleText.brief(text.of(values)) + " it " + RuleText.brief(third);
        };
    }

    /** Changes an array or one of the JDK's containers, and says whether it could. */
    private static boolean disturb(Object value) {
        if (value == null) return false;
        if (value.getClass().isArray() && Array.getLength(value) > 1) {
            Array.set(value, 0, Array.get(value, 1));
            return true;
        }
        // A view may lead to the user's code, and may refuse the change.
        if (!RuleLibrary.isJdk(value.getClass()) || value.getClass().isMemberClass()) return false;
        if (value instanceof Collection) ((Collection<?>) value).clear();
        else if (value instanceof Map) ((Map<?, ?>) value).clear();
        else if (value instanceof StringBuilder) ((StringBuilder) value).append('!');
        else return false;
        return true;
    }

    private String outcome(RuleTerm side, Object[] values, boolean isLeft) throws Exception {
        try {
            Object result = side.evaluate(values);
            boolean hasIdentity = !(result == null || result instanceof Number || result instanceof String || result instanceof Boolean);
            boolean isInput = hasIdentity && Arrays.stream(values).anyMatch(value -> value == result);
            return "gives " + text.of(result) + (isInput ? ", which is one of the inputs" : "");
        } catch (RuleLibrary.Thrown thrown) {
            Throwable cause = thrown.getCause();
            // Type arguments are erased, so the elements of a container may be of the wrong class.
            boolean hasWrongElements = cause instanceof ClassCastException && Arrays.stream(values).anyMatch(RuleTrials::isContainer);
            if (cause instanceof VirtualMachineError || hasWrongElements || thrown.isNullReceiver && isLeft) throw new NotApplicable();
            return "throws " + cause.getClass().getName();
        } catch (ArithmeticException | NullPointerException thrown) {
            if (isLeft) throw new NotApplicable();
            return "throws " + thrown.getClass().getName();
        }
    }

    private static boolean isContainer(Object value) {
        return value instanceof Collection || value instanceof Map || value instanceof java.util.Optional || value instanceof Object[];
    }
}
