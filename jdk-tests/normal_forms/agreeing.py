"""Pairs that always behave alike, and that tempt the search for a witness to say otherwise."""

from .draw import Draw, Fragment, Shape


def selection(draw: Draw) -> Fragment:
    members = """static class Base@ { private int code() { return 1; } static int other() { return 1; } }
        interface Named@ { default int code() { return 2; } }
        interface Renamed@ extends Named@ { default int code() { return 5; } }
        static class Both@ extends Base@ implements Named@ { }
        static class Three@ extends Both@ implements Renamed@, Named@ { }"""
    call, result = draw.setting(
        "call",
        ("new q.Sub().call()", 1),
        ("new q.Sub.Through().call()", 4),
        ("((Named@) all[0]).code()", 2),
        ("((Named@) all[1]).code()", 5),
    )
    return Fragment(
        f"Object[] all = {{new Both@(), new Three@()}}; S.log({draw.spelling(call, str(result))});", members
    )


def stack_trace(draw: Draw) -> Fragment:
    base = draw.setting("base", "RuntimeException", "Error", "IllegalStateException")
    counted = (
        f"static class Counted@ extends {base} {{ public Throwable fillInStackTrace() {{ S.log(1); return this; }} }}"
    )
    return Fragment(draw.spelling("new Counted@();", "S.log(1);"), counted)


def final_field(draw: Draw) -> Fragment:
    declared, stored, test = draw.setting(
        "field",
        ("int[]", "new int[4]", "v == null"),
        ("int[]", "new int[x & 3]", "v.length > 3"),
        ("int", "x & 7", "v < 0"),
        ("int", "check(x)", "v < 0"),
        ("String", '"constant"', 'v != "constant"'),
        ("Object", "this", "v != this"),
    )
    check = "static int check(int x) { if (x < 0) throw new IllegalArgumentException(); return x; }"
    getter = f"int get() {{ return {draw.spelling(f'{test} ? 0 : 1', '1')}; }}"
    holder = f"static final class H@ {{ private final {declared} v; H@(int x) {{ v = {stored}; }} {check} {getter} }}"
    return Fragment("S.log(new H@(n).get());", holder)


def renamed_field(draw: Draw) -> Fragment:
    name, static = draw.spelling("count", "total"), draw.setting("static", "", "static")
    return Fragment(
        "S.log(new C@().next());",
        f"static class C@ {{ private {static} int {name}; int next() {{ return ++{name}; }} }}",
    )


def identity_of_text(draw: Draw) -> Fragment:
    test = draw.setting(
        "test", 'String.valueOf(n > 0) == (n > 0 ? "true" : "false")', 'String.valueOf((Object) null) == "null"'
    )
    return Fragment(f"S.see({draw.spelling(test, 'true')});")


def renumbered_classes(draw: Draw) -> Fragment:
    first = "IntSupplier a = new IntSupplier() { int k = 1; public int getAsInt() { return k; } };"
    second = "IntSupplier b = new IntSupplier() { int k = 2; public int getAsInt() { return k + 5; } };"
    maker = (
        f"static IntSupplier make@(int n) {{ {draw.spelling(first + second, second + first)} return n > 0 ? a : b; }}"
    )
    return Fragment("S.log(make@(n).getAsInt());", maker)


def renumbered_lambdas(draw: Draw) -> Fragment:
    first = f"IntUnaryOperator a = v -> {draw.spelling('v + 1', '1 + v')};"
    second = f"IntUnaryOperator b = v -> {draw.spelling('v * 2', 'v + v')};"
    return Fragment(f"{draw.spelling(first + second, second + first)} S.log(a.applyAsInt(b.applyAsInt(n)));")


SHAPES: list[Shape] = [
    selection,
    stack_trace,
    final_field,
    renamed_field,
    identity_of_text,
    renumbered_classes,
    renumbered_lambdas,
]
