package lib;

/** An immutable value. */
public final class Text {
    public static final Text DASH = new Text("-");

    private final String content;

    public Text(String content) {
        this.content = content;
    }

    public static Text of(char only) {
        return new Text(String.valueOf(only));
    }

    public static Text naming(Class<?> type, Integer number) {
        return new Text(type.getName() + number);
    }

    public Text plus(Text other) {
        return new Text(content + other.content);
    }

    public Text from(int start) {
        return new Text(content.substring(start));
    }

    public int size() {
        return content.length();
    }

    @Override
    public String toString() {
        return content;
    }
}
