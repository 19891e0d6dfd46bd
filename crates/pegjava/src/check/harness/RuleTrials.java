import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The trials of one claim: a rule, or the facts of a member. */
final class RuleTrials {
    /** A left side that gives the same on this many copies of its values is taken not to depend on their identity. */
    private static final int COPIES_TRIED = 30;
    /** One late trial of a rule in this many has Turkish as its default locale, where the cases of i are others. */
    private static final int TRIALS_PER_TURKISH = 7;
    private static final Locale TURKISH = Locale.forLanguageTag("tr");
    /** A difference counts if it shows this many times in a row, which one that comes from the clock does not. */
    private static final int REPEATS = 3;
    private static final Pattern CLASS_IN_TEXT = Pattern.compile("\\w*\\[");
    private static final Pattern MUTATOR = Pattern.compile("(add|append|clear|put|remove|set)([A-Z].*)?");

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
    /** The claim is a rule that answers for all exceptions of its left side. */
    private boolean isWhole;
    /** The claim is a rule whose sides give a boolean, which its terms hold as an int. */
    private boolean givesBoolean;
    private volatile String doubt;

    /** Takes the claim's hints from the start of its line. */
    RuleTrials(RuleLibrary library, RuleValues.Constants edges, Iterator<String> fields) {
        this.library = library;
        this.text = new RuleText(library, true);
        this.visibleText = new RuleText(library, false);
        this.edges = edges;
        this.hints = new RuleValues.Constants(fields);
        library.wasMade.clear();
    }

    Trial ofRule(Iterator<String> fields) {
        isWhole = Boolean.parseBoolean(fields.next());
        givesBoolean = Boolean.parseBoolean(fields.next());
        if (isWhole) doubt = "no trial gave a result that could be compared";
        RuleTrial trial = new RuleTrial(fields);
        return seed -> {
            boolean isTurkish = seed >= RuleValues.MODEST_TRIALS && seed % TRIALS_PER_TURKISH == 0;
            Locale.setDefault(isTurkish ? TURKISH : Locale.US);
            library.hasMetUsersCode.set(false);
            String counterexample = trial.run(seed);
            return counterexample != null && isTurkish ? "with Turkish as the default locale, " + counterexample : counterexample;
        };
    }

    /** Why the trials that held say nothing, or null if they say something. */
    String doubt() {
        return doubt;
    }

    /** Names a type of operand whose makers have always thrown, or gives null. */
    String failureToMake() {
        return library.wasMade.entrySet().stream()
                .filter(entry -> !entry.getValue())
                .map(entry -> "its constructors and factories threw on every input, so nothing makes a " + entry.getKey().getName())
                .min(Comparator.naturalOrder())
                .orElse(null);
    }

    private String shown(Object value, boolean isBoolean) throws IllegalAccessException {
        return isBoolean && value instanceof Integer ? String.valueOf((int) value != 0) : text.of(value);
    }

    /** What one side did. */
    private final class Run {
        final Object[] values;
        final String ending;
        final String state;
        final String effects;
        /** Null if it threw. */
        Object result;

        Run(RuleTerm side, Object[] values, boolean isLeft) throws Exception {
            this.values = values;
            // The side keeps its temporaries in the copy.
            RuleEffects recorded = new RuleEffects();
            ending = outcome(operands -> result = recorded.record(side, operands.clone()), values, isLeft);
            effects = recorded.toString();
            state = text.of(values);
        }

        /** Says how this run of the left side differs from one of the right, or gives null. It may use up both results. */
        String contrast(Run right) throws Exception {
            if (!ending.equals(right.ending)) {
                if (isBuiltOtherwise(right)) throw new NotApplicable();
                return sides(ending, right.ending);
            }
            if (!effects.equals(right.effects)) return sides(effects, right.effects);
            if (!state.equals(right.state)) return sides("leaves " + state, "leaves " + right.state);
            if (library.hasMetUsersCode.get() && !library.isOpen()) return null;
            String contrast = isWhole && values != right.values ? contrastInDepth(right) : null;
            if (contrast != null || result == right.result) return contrast;
            RuleProbes probes = new RuleProbes(text);
            contrast = difference(probes.behaviourOf(result, right.result), probes.behaviourOf(right.result, result));
            return contrast == null && isWhole && values != right.values ? difference(unread(), right.unread()) : contrast;
        }

        /** Whether the results are of different classes of the user's, whose fields cannot be compared. The sandbox asks them. */
        private boolean isBuiltOtherwise(Run right) {
            if (!isWhole || library.isOpen() || result == null || right.result == null) return false;
            boolean areOfJdk = RuleLibrary.isJdk(result.getClass()) && RuleLibrary.isJdk(right.result.getClass());
            return !areOfJdk && !classesIn(ending).equals(classesIn(right.ending));
        }

        /** Compares what two results that look alike do not show: equality, limits, and ties to the operands. */
        private String contrastInDepth(Run right) throws Exception {
            if (RuleProbes.isSource(result)) return null;
            if (result == null || right.result == null || result == right.result) return difference(unread(), right.unread());
            if (RuleText.overrides(result.getClass(), "equals", Object.class) && !result.equals(right.result)) {
                return sides(ending, "gives what looks the same, but is not equal to it");
            }
            String limits = difference(RuleProbes.limitsOf(result), RuleProbes.limitsOf(right.result));
            return limits != null ? limits : difference(afterChange(), right.afterChange());
        }

        /** A view follows its operands, and a copy does not. */
        private String afterChange() throws Exception {
            boolean hasChanged = false;
            for (Object value : values) hasChanged |= disturb(value);
            try {
                return hasChanged ? "gives what becomes " + text.of(result) + " when the operands change" : null;
            } catch (RuntimeException thrown) {
                return "gives what fails when the operands change";
            }
        }

        /** Uses up the streams and iterators among the operands. */
        private String unread() throws Exception {
            StringJoiner rests = new StringJoiner(" and ", "leaves an operand that ", "").setEmptyValue("");
            for (Object value : values) {
                try {
                    if (RuleProbes.isSource(value)) rests.add(new RuleProbes(text).restOf(value));
                } catch (RuntimeException thrown) {
                    rests.add("throws " + thrown.getClass().getName());
                }
            }
            return rests.toString();
        }

        private String difference(String own, String other) {
            return own == null || other == null || own.equals(other) ? null : sides(own, other);
        }

        private String sides(String left, String right) {
            return "the left side " + RuleText.brief(left) + ", the right side " + RuleText.brief(right);
        }
    }

    private static List<String> classesIn(String description) {
        return CLASS_IN_TEXT.matcher(description).results().map(MatchResult::group).collect(Collectors.toList());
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
            Run first = new Run(left, matched(seed), true);
            String contrast = first.contrast(new Run(right, matched(seed), false));
            if (contrast != null && dependsOnCopy(seed)) contrast = contrastOnOneCopy(seed);
            else if (contrast != null && !differsAgain(seed)) throw new NotApplicable();
            if (contrast == null) {
                boolean isSeen = !first.ending.equals("gives " + RuleText.OPAQUE) || RuleProbes.isSource(first.result) || first.result instanceof Comparator;
                if (first.ending.startsWith("gives") && isSeen) doubt = null;
                return null;
            }
            Object[] values = valuesOf(variables, seed);
            StringJoiner input = new StringJoiner(", ", "", ": ").setEmptyValue("");
            for (int i = 0; i < values.length; i++) {
                Variable variable = variables.get(i);
                if (variable.isUsed()) input.add(variable.name + " = " + RuleText.brief(shown(values[i], variable.descriptor.equals("Z"))));
            }
            return input + contrast;
        }

        private boolean differsAgain(int seed) throws Exception {
            for (int repeat = 0; repeat < REPEATS; repeat++) {
                if (new Run(left, matched(seed), true).contrast(new Run(right, matched(seed), false)) == null) return false;
            }
            return true;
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
                Run later = new Run(left, values, true);
                if (!first.ending.equals(later.ending) || !first.effects.equals(later.effects)) throw new NotApplicable();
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
        boolean changesNothing = Boolean.parseBoolean(fields.next());
        boolean readsOnly = Boolean.parseBoolean(fields.next());
        boolean isPure = Boolean.parseBoolean(fields.next());
        boolean mayThrow = Boolean.parseBoolean(fields.next());
        boolean isNonNull = Boolean.parseBoolean(fields.next());
        return seed -> {
            Locale.setDefault(Locale.US);
            RuleLibrary.Member member = library.member(number);
            if (isPure && member.isVariable()) return "the field is not final";
            // A member that is only harmless claims nothing that the odder values of rules could refute by accident.
            Callable<Object[]> operands = () -> new RuleValues(library, edges, hints, seed, !readsOnly && !isNonNull).operands(member.operands);
            Object[] values = operands.call();
            // `learn` only tests its own guesses, and then any doubt counts against them.
            RuleText state = library.isOpen() ? text : visibleText;
            String before = state.of(values);
            String given = "for " + RuleText.brief(library.isOpen() ? before : text.of(values)) + " it ";
            String first = outcome(member::call, values, true);
            if (!mayThrow && first.startsWith("throws") || isNonNull && first.equals("gives null")) return given + first;
            if (!changesNothing) return null;
            String after = state.of(values);
            if (!before.equals(after)) return "it changes " + RuleText.brief(before) + " to " + RuleText.brief(after);
            // Only the first call may initialize a class, which may print.
            RuleEffects effects = new RuleEffects();
            String second = outcome(again -> effects.record(member::call, again), values, true);
            if (!effects.isEmpty()) return given + RuleText.brief(effects.toString());
            if (!readsOnly && hasAdvanced(values, operands)) return given + "uses up a part of an operand";
            if (!readsOnly && !library.isOpen()) return null;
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

    /** Whether an iterator, a stream or the like yields less than a new copy of it. That uses both up. */
    private boolean hasAdvanced(Object[] values, Callable<Object[]> copies) throws Exception {
        RuleProbes probes = new RuleProbes(text);
        for (int i = 0; i < values.length; i++) {
            if (!RuleProbes.isSource(values[i]) || !library.isOpen() && !RuleLibrary.isJdk(values[i].getClass())) continue;
            if (!probes.restOf(values[i]).equals(probes.restOf(copies.call()[i]))) return true;
        }
        return false;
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
            boolean isInput = result != null && Arrays.stream(values).anyMatch(value -> value == result) && !isValue(result);
            return "gives " + shown(result, givesBoolean) + (isInput ? ", which is one of the inputs" : "");
        } catch (RuleLibrary.Thrown thrown) {
            Throwable cause = thrown.getCause();
            // Type arguments are erased, so the elements of a container may be of the wrong class. A whole rule
            // matches whatever they are, so its right side must take all that its left side does.
            boolean hasWrongElements = cause instanceof ClassCastException && (isLeft || !isWhole)
                    && Arrays.stream(values).anyMatch(RuleTrials::isContainer);
            boolean blamesTrial = cause instanceof VirtualMachineError || cause instanceof SecurityException && library.isOpen();
            if (blamesTrial || hasWrongElements || thrown.isNullReceiver && isLeft && !isWhole) throw new NotApplicable();
            return "throws " + cause.getClass().getName() + (isWhole ? ownMessage(cause, values) : "");
        } catch (ArithmeticException | NullPointerException | ClassCastException thrown) {
            // No rule matches a division by zero.
            if (isLeft && (!isWhole || thrown instanceof ArithmeticException)) throw new NotApplicable();
            return "throws " + thrown.getClass().getName();
        } catch (OutOfMemoryError tooLongToDescribe) {
            throw new NotApplicable();
        }
    }

    /** The message of an exception if the program wrote it, in the rule or in an operand. Other messages may differ. */
    private String ownMessage(Throwable thrown, Object[] values) {
        String message = RuleLibrary.isJdk(thrown.getClass()) ? thrown.getMessage() : null;
        boolean isOwn = message != null && (hints.literals.contains(message) || Arrays.stream(values).anyMatch(value -> value == message));
        return isOwn ? " with the message " + message : "";
    }

    /** Whether an equal object is as good as this one, since nothing seems to change it. */
    private static boolean isValue(Object object) {
        Class<?> type = object.getClass();
        if (object instanceof Number || object instanceof String || type.getName().startsWith("java.time.")) return true;
        if (object instanceof java.nio.Buffer || !RuleText.overrides(type, "equals", Object.class)) return false;
        return Arrays.stream(type.getMethods()).noneMatch(method -> MUTATOR.matcher(method.getName()).matches());
    }

    private static boolean isContainer(Object value) {
        return value instanceof Collection || value instanceof Map || value instanceof java.util.Optional || value instanceof Object[];
    }
}
