"""Accessors, enum switches and class initialization."""

from .draw import Draw, Fragment, Shape

INITIALIZERS = ["", "static int[] t = new int[2];", "static { S.log(9); }", "static { S.fail(9); }"]


def accessors(draw: Draw) -> Fragment:
    """Compilers for Java 8 reach these private members through synthetic methods."""
    box = f"""static class Box@ {{
        {draw.setting("initializer", *INITIALIZERS)}
        private int v; private static int shared; private String text; private byte small;
        private Box@() {{ }}
        private int twice(int x) {{ return S.log(x) * 2 + v; }}
        private static int of(Box@ box) {{ return S.log(2); }}
        class Part {{ private int get() {{ return {draw.spelling("v++", "(v += 1) - 1")}; }} }}
    }}"""
    step = draw.meaning("step", 1, 2)
    use = draw.meaning(
        "use",
        "S.log(b.v);",
        "b.v = S.log(n);",
        draw.spelling(f"b.v += {step};", f"b.v = b.v + {step};"),
        draw.spelling("S.log(b.v++);", "int old = b.v; b.v = old + 1; S.log(old);"),
        draw.spelling("b.text += S.log(1, s);", "b.text = b.text + S.log(1, s);") + "S.see(b.text);",
        draw.spelling("b.small += 200;", "b.small = (byte) (b.small + 200);") + "S.log(b.small);",
        draw.spelling("Box@.shared += S.log(n);", "Box@.shared = Box@.shared + S.log(n);") + "S.log(Box@.shared);",
        "S.log(b.twice(S.log(n)));",
        "S.log(Box@.of(b));",
        "S.log(b.new Part().get());",
    )
    user = f"static void use@(Box@ b, int n, String s) {{ {use} }}"
    return Fragment("Box@ b = s == null ? null : new Box@(); use@(b, n, s); S.log(b.v);", box + user)


def switch_on(draw: Draw, selector: str, enum: str, constants: list[str]) -> str:
    """Statements that return a number for each constant."""
    results = {
        constants[i]: draw.meaning(f"result {i}", 1, 2, 3) for i in draw.setting("cases", [0, 2], [2, 1, 0], [1])
    }
    cases = draw.spelling(list(results.items()), list(results.items())[::-1])
    by_name = "".join(f"case {name}: return {result};" for name, result in cases)
    by_ordinal = "".join(f"case {constants.index(name)}: return {result};" for name, result in cases)
    tests = "".join(f"if ({selector} == {enum}.{name}) return {result};" for name, result in cases)
    spelled = draw.spelling(
        *[f"switch ({selector}) {{ {by_name} }}"] * 3, f"switch ({selector}.ordinal()) {{ {by_ordinal} }}", tests
    )
    return f"{spelled} return 0;"


def own_enum(draw: Draw) -> Fragment:
    initializer = draw.setting("initializer", *INITIALIZERS)
    enum = f"enum E@ {{ A, B {draw.setting('body', '', '{ }')}, C; {initializer} }}"
    method = f"static int weigh@(E@ e) {{ {switch_on(draw, 'e', 'E@', ['A', 'B', 'C'])} }}"
    return Fragment("S.log(weigh@(s == null ? null : E@.values()[n % 3]));", enum + method)


def foreign_enum(draw: Draw) -> Fragment:
    switch = switch_on(draw, "e", "Thread.State", ["NEW", "RUNNABLE", "BLOCKED"])
    method = f"static int weigh@(Thread.State e) {{ {switch} }}"
    return Fragment("S.log(weigh@(s == null ? null : Thread.State.values()[n]));", method)


def switch_in_constructor(draw: Draw) -> Fragment:
    """A table cannot be filled before the enum has its constants."""
    weigh = f"static int weigh(E@ e) {{ {switch_on(draw, 'e', 'E@', ['A', 'B', 'C'])} }}"
    early = draw.setting("early", "S.log(weigh(this));", "S.log(1);")
    return Fragment("S.log(E@.weigh(E@.B));", f"enum E@ {{ A, B, C; E@() {{ {early} }} {weigh} }}")


def initialization(draw: Draw) -> Fragment:
    own, inherited = (draw.setting(name, *INITIALIZERS) for name in ("own", "inherited"))
    interface = draw.setting("interface", "", "int k = S.log(8);", "int k = S.log(8); default void d() { }")
    needs = draw.setting("needs", "", "", "void g() { throw new Extra(); }")
    members = f"""interface I@ {{ {interface} }}
        static class Base@ {{ {inherited} static int inherited; static int two() {{ return 2; }} }}
        static class H@ extends Base@ implements I@ {{
            {own} {needs} static int field; H@(int x) {{ }} static int one() {{ return 1; }}
        }}"""
    effect = draw.meaning("effect", "S.log(1)", "6 / n", "n")
    use = draw.meaning(
        "use",
        draw.spelling(f"new H@({effect});", f"int x = {effect}; new H@(x);"),
        draw.spelling(
            f"S.log(H@.one() + {effect});", f"S.log(1 + {effect});", f"int x = {effect}; S.log(H@.one() + x);"
        ),
        draw.spelling("S.log(H@.two());", "S.log(Base@.two());", "S.log(2);"),
        draw.spelling(f"H@.field = {effect};", f"int x = H@.field; H@.field = {effect};"),
        draw.spelling("S.log(H@.inherited);", "S.log(Base@.inherited + H@.field * 0);"),
        draw.spelling("Object c = H@.class;", "Object c = Extra.class;", "Object c = Extra[].class;", ""),
    )
    return Fragment(f"{draw.meaning('earlier', '', '', 'if (n > 1) H@.one();', 'H@.one();')} {use} S.log(2);", members)


def cyclic_initialization(draw: Draw) -> Fragment:
    """The superclass's initializer calls into a class whose interface has not had its turn."""
    reading = draw.spelling("int x = I@.k;", "S.trace += I@.one() - 1;", "")
    call = draw.setting("call", "Sub@.early();", "new Sub@().d();")
    members = f"""interface I@ {{
            int k = S.log(8); static int one() {{ return 1; }} default void d() {{ {reading} S.log(1); }}
        }}
        static class Base@ {{ static {{ {call} }} }}
        static class Sub@ extends Base@ implements I@ {{ static void early() {{ {reading} S.log(2); }} }}"""
    return Fragment("new Sub@();", members)


def jdk_initializer(draw: Draw) -> Fragment:
    """The JDK reads the property once, so only the first pair that a JVM runs may have this shape."""
    setter = 'System.setProperty("java.util.concurrent.ForkJoinPool.common.parallelism", "7");'
    made = "new ForkJoinPool(set@());" if draw.side == "before" else "int size = set@(); new ForkJoinPool(size);"
    return Fragment(
        f"{made} S.log(ForkJoinPool.getCommonPoolParallelism());", f"static int set@() {{ {setter} return 1; }}"
    )


SHAPES: list[Shape] = [
    *[accessors] * 3,
    *[own_enum] * 2,
    foreign_enum,
    switch_in_constructor,
    *[initialization] * 3,
    cyclic_initialization,
]
