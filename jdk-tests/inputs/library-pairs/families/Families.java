/** Pairs whose fate depends on the objects that their tests build. */
class Families {
    // These are false for a subclass, for what a factory gives, and for a lazy view.
    static String nameBefore(Kit.Node n) { return n.name(); }
    static String nameAfter(Kit.Node n) { return n.tag(); }
    static String labelBefore(Kit.Node n) { return n.label(); }
    static String labelAfter(Kit.Node n) { return n.tag(); }
    static boolean emptyBefore(Kit.Items i) { return i.size() == 0; }
    static boolean emptyAfter(Kit.Items i) { return i.isEmpty(); }

    // No test reaches one of the overrides.
    static String titleBefore(Kit.Node n) { return n.title(); }
    static String titleAfter(Kit.Node n) { return n.tag(); }

    // Only the first inner call is harmless.
    static boolean hasBefore(Kit.Node n, String s) { return n.text().contains(s); }
    static boolean hasAfter(Kit.Node n, String s) { return n.has(s); }
    static boolean visitBefore(Kit.Node n, String s) { return n.visit().contains(s); }
    static boolean visitAfter(Kit.Node n, String s) { return n.visitHas(s); }

    // Only the first holds without its cast.
    static Kit.Node childBefore(Kit.Node n, int i) { return n.children().get(i); }
    static Kit.Node childAfter(Kit.Node n, int i) { return n.child(i); }
    static String stringBefore(Kit.Box b) { return (String) b.get(); }
    static String stringAfter(Kit.Box b) { return b.getString(); }

    private String part = "a";

    boolean withField(Kit.Node n) { return n.text().contains(part); }
    static Object withoutCast(Kit.Node n, int i) { return n.children().get(i); }
}
