import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;

/** The trials of one claim: a rule, or the facts of a member. */
final class RuleTrials {
    /** A left side that gives the same on this many copies of its values is taken not to depend on their identity. */
    private static final int COPIES_TRIED = 30;
    /** One late trial of a rule in this many has Turkish as its default locale, where the cases of i are others. */
    private static final int TRIALS_PER_TURKISH = 7;
    private static final Locale TURKISH = Locale.forLanguageTag("tr");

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
    /** A private field may be a cache of any shape. Only the sandbox can tell whether a client sees it change. */
    private final RuleText visibleText;
    private final RuleValues.Constants edges;
    private final RuleValues.Constants hints;

    /** Takes the claim's hints from the start of its line. */
    RuleTrials(RuleLibrary library, RuleValues.Constants edges, Iterator<String> fields) {
        this.library = library;
        this.text = new RuleText(library, true);
        this.visibleText = new RuleText(library, false);
        this.edges = edges;
        this.hints = new RuleValues.Constants(fields);
    }

    Trial ofRule(Iterator<String> fields) {
        RuleTrial trial = new RuleTrial(fields);
        return seed -> {
            boolean isTurkish = seed >= RuleValues.MODEST_TRIALS && seed % TRIALS_PER_TURKISH == 0;
            Locale.setDefault(isTurkish ? TURKISH : Locale.US);
            library.hasMetUsersCode.set(false);
            String counterexample = trial.run(seed);
            return counterexample != null && isTurkish ? "with Turkish as the default locale, " + counterexample : counterexample;
        };
    }

    /** What one side did. */
    private final class Run {
        final String ending;
        final String state;
        /** Null if it threw. */
        Object result;

        Run(RuleTerm side, Object[] values, boolean isLeft) throws Exception {
            ending = outcome(operands -> result = side.evaluate(operands), values, isLeft);
            state = text.of(values);
        }

        /** Says how this run of the left side differs from one of the right, or gives null. It may use up both results. */
        String contrast(Run right) throws Exception {
            if (!ending.equals(right.ending)) return sides(ending, right.ending);
            if (!state.equals(right.state)) return sides("leaves " + state, "leaves " + right.state);
            if (library.hasMetUsersCode.get() || result == right.result) return null;
            RuleProbes probes = new RuleProbes(text);
            String own = probes.behaviourOf(result, right.result);
            String other = probes.behaviourOf(right.result, result);
            return own == null || other == null || own.equals(other) ? null : sides(own, other);
        }

        private String sides(String left, String right) {
            return "the left side " + RuleText.brief(left) + ", the right side " + RuleText.brief(right);
        }
    }

    private final class RuleTrial implements Trial {
        private final RuleTerm prelude;
        private final RuleTerm condition;
        private final RuleTerm left;
        private final RuleTerm right;
        private final List<Variable> variables = new ArrayList<>();

        RuleTrial(Iterator<String> fields) {
            prelude = RuleTerm.parse(fields.next(), library);
            condition = RuleTerm.parse(fields.next(), library);
            left = RuleTerm.parse(fields.next(), library);
            right = RuleTerm.parse(fields.next(), library);
            fields.forEachRemaining(field -> variables.add(new Variable(field)));
        }

        @Override
        public String run(int seed) throws Exception {
            String contrast = new Run(left, matched(seed), true).contrast(new Run(right, matched(seed), false));
            if (contrast != null && dependsOnCopy(seed)) contrast = contrastOnOneCopy(seed);
            if (contrast == null) return null;
            Object[] values = valuesOf(variables, seed);
            StringJoiner input = new StringJoiner(", ", "", ": ").setEmptyValue("");
            for (int i = 0; i < values.length; i++) {
                if (variables.get(i).isUsed()) input.add(variables.get(i).name + " = " + RuleText.brief(text.of(values[i])));
            }
            return input + contrast;
        }

        /** A new copy of the trial's values, after the call that the rule follows. They meet its condition. */
        private Object[] matched(int seed) throws Exception {
            Object[] values = valuesOf(variables, seed);
            try {
                prelude.evaluate(values);
                if (!(boolean) condition.evaluate(values)) throw new NotApplicable();
            } catch (RuleLibrary.Thrown | ArithmeticException | NullPointerException notReached) {
                throw new NotApplicable();
            }
            return values;
        }

        /** Whether the left side disagrees with itself on equal values, as an identity hash does. */
        private boolean dependsOnCopy(int seed) throws Exception {
            for (int copy = 0; copy < COPIES_TRIED; copy++) {
                if (new Run(left, matched(seed), true).contrast(new Run(left, matched(seed), true)) != null) return true;
            }
            return false;
        }

        /** Runs both sides on the same objects. That says nothing unless the left side leaves them alone and repeats itself. */
        private String contrastOnOneCopy(int seed) throws Exception {
            Object[] values = matched(seed);
            String before = text.of(values);
            Run first = new Run(left, values, true);
            Run second = new Run(left, values, true);
            String contrast = new Run(left, values, true).contrast(new Run(right, values, false));
            if (!before.equals(first.state) || first.contrast(second) != null) throw new NotApplicable();
            for (int repeat = 0; contrast != null && repeat < COPIES_TRIED; repeat++) {
                if (!first.ending.equals(new Run(left, values, true).ending)) throw new NotApplicable();
            }
            return contrast;
        }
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
            Locale.setDefault(Locale.US);
            RuleLibrary.Member member = library.member(number);
            if (isPure && member.isVariable()) return "the field is not final";
            Object[] values = new RuleValues(library, edges, hints, seed, false).operands(member.operands);
            String before = visibleText.of(values);
            String given = "for " + RuleText.brief(text.of(values)) + " it ";
            String first = outcome(member::call, values, true);
            if (!mayThrow && first.startsWith("throws") || isNonNull && first.equals("gives null")) return given + first;
            if (!readsOnly) return null;
            String after = visibleText.of(values);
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
