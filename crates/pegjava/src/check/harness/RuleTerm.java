import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.Iterator;

/** A pattern of a rule. Conditions are Booleans, and the other primitives are Integers, Longs, Floats and Doubles. */
interface RuleTerm {
    Object evaluate(Object[] variables) throws Exception;

    static RuleTerm parse(String text, RuleLibrary library) {
        return read(Arrays.asList(text.split(" ")).iterator(), library);
    }

    private static RuleTerm read(Iterator<String> words, RuleLibrary library) {
        String kind = words.next();
        switch (kind) {
            case "null":
                return variables -> null;
            case "truth":
                boolean truth = Boolean.parseBoolean(words.next());
                return variables -> truth;
            case "constant":
                String type = words.next();
                long bits = Long.parseLong(words.next());
                Object constant = isReal(type) ? ofReal(Double.longBitsToDouble(bits), type) : ofInteger(bits, type);
                return variables -> constant;
            case "text":
                String text = RuleValues.Constants.text(words.next()).intern();
                return variables -> text;
            case "class":
                String descriptor = words.next();
                return variables -> library.typeOf(descriptor);
            case "name":
                int temporary = Integer.parseInt(words.next());
                RuleTerm named = read(words, library);
                return variables -> variables[temporary] = named.evaluate(variables);
            case "variable":
                int number = Integer.parseInt(words.next());
                return variables -> variables[number];
            case "bit":
                int bit = Integer.parseInt(words.next());
                return variables -> (int) variables[bit] != 0;
            case "call":
                return readCall(words, library);
            case "choice":
                RuleTerm test = read(words, library);
                RuleTerm yes = read(words, library);
                RuleTerm no = read(words, library);
                return variables -> ((boolean) test.evaluate(variables) ? yes : no).evaluate(variables);
            case "test":
            case "compare":
            case "binary":
                return readBinary(kind, words, library);
            default:
                return readUnary(kind, words, library);
        }
    }

    private static RuleTerm readCall(Iterator<String> words, RuleLibrary library) {
        int member = Integer.parseInt(words.next());
        RuleTerm[] operands = new RuleTerm[Integer.parseInt(words.next())];
        Arrays.setAll(operands, i -> read(words, library));
        return variables -> {
            Object[] values = new Object[operands.length];
            for (int i = 0; i < values.length; i++) values[i] = operands[i].evaluate(variables);
            return library.member(member).call(values);
        };
    }

    private static RuleTerm readUnary(String kind, Iterator<String> words, RuleLibrary library) {
        String type = kind.equals("not") || kind.equals("length") ? null : words.next();
        RuleTerm operand = read(words, library);
        return variables -> {
            Object value = operand.evaluate(variables);
            switch (kind) {
                case "not":
                    return !(boolean) value;
                case "length":
                    return Array.getLength(value);
                case "typed":
                    if (!RuleLibrary.fits(value, library.typeOf(type))) throw new RuleTrials.NotApplicable();
                    return value;
                case "cast":
                    return library.typeOf(type).cast(value);
                case "instance":
                    return library.typeOf(type).isInstance(value) ? 1 : 0;
                case "negate":
                    return isReal(type) ? ofReal(-real(value), type) : ofInteger(-integer(value), type);
                default:
                    return value instanceof Float || value instanceof Double ? ofReal(real(value), type) : ofInteger(integer(value), type);
            }
        };
    }

    private static RuleTerm readBinary(String kind, Iterator<String> words, RuleLibrary library) {
        String operator = words.next();
        String type = kind.equals("binary") ? words.next() : null;
        RuleTerm first = read(words, library);
        RuleTerm second = read(words, library);
        if (kind.equals("test")) return variables -> holds(operator, first.evaluate(variables), second.evaluate(variables));
        return variables -> {
            Object left = first.evaluate(variables);
            Object right = second.evaluate(variables);
            if (type == null) return compare(left, right, Integer.parseInt(operator));
            if (isReal(type)) return ofReal(onReals(operator, real(left), real(right)), type);
            return ofInteger(onIntegers(operator, integer(left), integer(right), type.equals("int")), type);
        };
    }

    /** A test of references is written {@code same} or {@code other}. */
    private static boolean holds(String relation, Object left, Object right) {
        if (relation.equals("same") || relation.equals("other")) return (left == right) == relation.equals("same");
        int order = Long.compare(integer(left), integer(right));
        if (relation.equals("!=")) return order != 0;
        return relation.contains(order < 0 ? "<" : order > 0 ? ">" : "=");
    }

    private static int compare(Object left, Object right, int ifNaN) {
        if (left instanceof Integer || left instanceof Long) return Long.compare(integer(left), integer(right));
        return real(left) < real(right) ? -1 : real(left) > real(right) ? 1 : real(left) == real(right) ? 0 : ifNaN;
    }

    private static long onIntegers(String operator, long left, long right, boolean isInt) {
        long distance = right & (isInt ? 31 : 63);
        switch (operator) {
            case "+": return left + right;
            case "-": return left - right;
            case "*": return left * right;
            case "/": return left / right;
            case "%": return left % right;
            case "&": return left & right;
            case "|": return left | right;
            case "^": return left ^ right;
            case "<<": return left << distance;
            case ">>": return left >> distance;
            default: return (isInt ? left & 0xffff_ffffL : left) >>> distance;
        }
    }

    /** A double has over twice a float's precision, so rounding twice gives the float's own result. */
    private static double onReals(String operator, double left, double right) {
        switch (operator) {
            case "+": return left + right;
            case "-": return left - right;
            case "*": return left * right;
            case "/": return left / right;
            default: return left % right;
        }
    }

    private static boolean isReal(String type) {
        return type.equals("float") || type.equals("double");
    }

    private static long integer(Object value) {
        return ((Number) value).longValue();
    }

    private static double real(Object value) {
        return ((Number) value).doubleValue();
    }

    private static Object ofInteger(long value, String type) {
        switch (type) {
            case "byte": return (int) (byte) value;
            case "char": return (int) (char) value;
            case "short": return (int) (short) value;
            case "int": return (int) value;
            case "long": return value;
            case "float": return (float) value;
            default: return (double) value;
        }
    }

    private static Object ofReal(double value, String type) {
        switch (type) {
            case "int": return (int) value;
            case "long": return (long) value;
            case "float": return (float) value;
            default: return value;
        }
    }
}
