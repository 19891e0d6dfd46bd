import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;

/** A recursive-descent parser, made of many small methods. */
public class Json implements LongSupplier {
    static final class Parser {
        private final String text;
        private int position;

        Parser(String text) {
            this.text = text;
        }

        private char peek() {
            return position < text.length() ? text.charAt(position) : '\0';
        }

        private char next() {
            if (position >= text.length()) throw error("unexpected end");
            return text.charAt(position++);
        }

        private IllegalArgumentException error(String cause) {
            return new IllegalArgumentException(cause + " at " + position);
        }

        private void skipSpaces() {
            while (peek() == ' ' || peek() == '\n' || peek() == '\t') position++;
        }

        private void expect(char wanted) {
            skipSpaces();
            if (next() != wanted) throw error("expected " + wanted);
        }

        private boolean accept(char wanted) {
            skipSpaces();
            if (peek() != wanted) return false;
            position++;
            return true;
        }

        private Object word(String word, Object meaning) {
            for (int index = 0; index < word.length(); index++) expect(word.charAt(index));
            return meaning;
        }

        Object value() {
            skipSpaces();
            switch (peek()) {
                case '{': return object();
                case '[': return array();
                case '"': return string();
                case 't': return word("true", true);
                case 'f': return word("false", false);
                case 'n': return word("null", null);
                default: return number();
            }
        }

        private Map<String, Object> object() {
            Map<String, Object> members = new LinkedHashMap<>();
            expect('{');
            if (accept('}')) return members;
            do {
                String key = string();
                expect(':');
                members.put(key, value());
            } while (accept(','));
            expect('}');
            return members;
        }

        private List<Object> array() {
            List<Object> elements = new ArrayList<>();
            expect('[');
            if (accept(']')) return elements;
            do {
                elements.add(value());
            } while (accept(','));
            expect(']');
            return elements;
        }

        private String string() {
            expect('"');
            StringBuilder content = new StringBuilder();
            for (char letter = next(); letter != '"'; letter = next()) content.append(letter == '\\' ? escaped() : letter);
            return content.toString();
        }

        private char escaped() {
            char letter = next();
            if (letter == 'n') return '\n';
            if (letter == 't') return '\t';
            if (letter != 'u') return letter;
            position += 4;
            return (char) Integer.parseInt(text.substring(position - 4, position), 16);
        }

        private static boolean isDigit(char letter) {
            return letter >= '0' && letter <= '9';
        }

        private long digits() {
            if (!isDigit(peek())) throw error("expected a digit");
            long whole = 0;
            while (isDigit(peek())) whole = whole * 10 + (next() - '0');
            return whole;
        }

        private Object number() {
            int sign = accept('-') ? -1 : 1;
            long whole = digits();
            if (peek() != '.') return sign * whole;
            int start = ++position;
            long fraction = digits();
            return sign * (whole + fraction / Math.pow(10, position - start));
        }
    }

    private final String document = document();

    private static String document() {
        StringBuilder text = new StringBuilder("[");
        for (int item = 0; item < 200; item++) {
            text.append(item == 0 ? "" : ",\n  ").append("{\"id\": ").append(item * 7919);
            text.append(", \"name\": \"item\\t").append(item).append("\", \"price\": -").append(item).append(".25");
            text.append(", \"tags\": [true, null, \"a\", [1, 2, 3], {}], \"stock\": {\"left\": false}}");
        }
        return text.append("]").toString();
    }

    @Override
    public long getAsLong() {
        List<?> items = (List<?>) new Parser(document).value();
        return items.size() + items.get(7).hashCode();
    }
}
