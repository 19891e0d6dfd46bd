import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;

/** Stands for a library whose types have subclasses, factories and views. */
public class Kit {
    /** The search for a witness cannot run a method that calls this. */
    static int zero() { return Kit.class.toGenericString().isEmpty() ? 1 : 0; }

    public static Node parse(String text) { return new Parsed(text); }

    public static class Node {
        private final String tag;
        private int visits;

        public Node(String tag) { this.tag = String.valueOf(tag); }
        public String tag() { return tag.substring(zero()); }
        public String name() { return tag(); }
        public String label() { return tag(); }
        public String title() { return tag(); }
        public String text() { return tag(); }
        public boolean has(String part) { return tag().contains(part); }
        public String visit() { visits++; return tag(); }
        public boolean visitHas(String part) { return visit().contains(part); }
        public List<Node> children() { return new ArrayList<>(List.of(this).subList(zero(), 1)); }
        public Node child(int index) { return children().get(index); }
        @Override public String toString() { return tag + visits; }
    }

    public static class Document extends Node {
        public Document() { super("root"); }
        @Override public String name() { return "document"; }
    }

    /** Only a factory gives one. */
    static class Parsed extends Node {
        Parsed(String text) { super(text); }
        @Override public String label() { return "parsed"; }
    }

    /** Nothing gives one. */
    static class Hidden extends Node {
        Hidden() { super("hidden"); }
        @Override public String title() { return tag(); }
    }

    public static class Box {
        private final Object content;

        public Box(Object content) { this.content = content; }
        public Object get() { return zero() == 0 ? content : null; }
        public String getString() { return (String) get(); }
    }

    public static class Items implements Iterable<Object> {
        private final Iterable<Object> source;

        public Items(List<Object> list) { source = list; }
        private Items(Items all, Predicate<Object> test) { source = () -> all.toList().stream().filter(test).iterator(); }
        public Items where(Predicate<Object> test) { return new Items(this, test); }
        @Override public Iterator<Object> iterator() { return source.iterator(); }
        public int size() { return toList().size() + zero(); }
        public boolean isEmpty() { return !iterator().hasNext(); }

        List<Object> toList() {
            List<Object> list = new ArrayList<>();
            forEach(list::add);
            return list;
        }
    }
}
