"""Concatenation, null checks, casts and array literals."""

from .draw import Draw, Fragment, Shape

PARTS = [
    *["s", "o", "n", "(char) (n + 65)", "(byte) (n * 99)", "n * 3000000000L", "n / 2f", "n / 3d", "(n > 1)"],
    *['"-"', "'c'", "7", "true", "(String) null", "(Integer) n", '"\\u0001"', '"\\ud83d"', "'\\ude00'"],
    *["loud", "loud", "loud.count++", "new S.Textless()", "new S.Throwing()", "S.log(1)", "S.log(2, s)", "6 / n"],
    *["mutable", "mutable.append(n).length()"],
]


def concatenation(draw: Draw) -> Fragment:
    parts = [f"({draw.meaning(f'part {i}', *PARTS)})" for i in range(draw.setting("count", 1, 2, 3, 4))]
    appends = "".join(f".append({part})" for part in parts)
    converted = [f"String.valueOf({part})" for part in parts]
    joined = draw.spelling(
        " + ".join(['""', *parts]),
        " + ".join(['""', *parts]),
        f"new StringBuilder(){appends}.toString()",
        f"new StringBuffer(){appends}.toString()",
        f"new StringBuilder(32){appends}.toString()",
        f"new StringBuilder({converted[0]}){''.join(f'.append({part})' for part in parts[1:])}.toString()",
        " + ".join(['""', *converted]),
        " + ".join(['""', parts[0], "(" + " + ".join(['""', *parts[1:]]) + ")"]),
    )
    setup = 'S.Loud loud = new S.Loud(); StringBuilder mutable = new StringBuilder("m");'
    return Fragment(f"{setup} String r = {joined}; S.log(3); S.see(r);")


def builder_in_statements(draw: Draw) -> Fragment:
    """The builder lives across a branch, a loop or a handler."""
    first, second = (draw.meaning(name, "s", "o", "n", "new S.Throwing()", "new S.Loud()") for name in "ab")
    around = draw.meaning(
        "around", "{}", "if (n > 1) {}", "for (int i = 0; i < n; i++) {}", "try {{ {} }} finally {{ }}"
    )
    between = draw.meaning("between", "", "S.log(1);", "s = s + n;")
    appending = f"StringBuilder b = new StringBuilder(); b.append({first}); {between}"
    statements = draw.spelling(
        f"{appending} {around.format(f'b.append({second});')} String r = b.toString();",
        f'String r = "" + {first}; {between} {around.format(f"r += {second};")}',
    )
    return Fragment(f"{statements.replace('s = s + n', 'S.see(s + n)')} S.see(r);")


def null_check(draw: Draw, value: str) -> str:
    return draw.spelling(f"{value}.getClass();", f"Objects.requireNonNull({value});", f"{value}.getClass();", "")


def null_checks(draw: Draw) -> Fragment:
    steps = []
    for number in range(draw.setting("count", 2, 3, 4)):
        value = draw.meaning(f"value {number}", "s", "s", "o")
        step = draw.meaning(
            f"step {number}",
            *[null_check(draw, value)] * 3,
            f"S.see({value}.equals(s));",
            f"S.see({value}.equals(S.log(1, s)));",
            f"synchronized ({value}) {{ S.log(2); }}",
            "S.log(3);",
            "S.trace += 6 / n;",
        )
        guard = draw.setting(
            f"guard {number}", "{}", "{}", "try {{ {} }} catch (NullPointerException e) {{ S.log(4); }}"
        )
        steps.append(guard.format(step))
    around = draw.setting("around", "{}", "for (int i = 0; i < n; i++) {{ {} }}", "if (n != 2) {{ {} }}")
    return Fragment(around.format(" ".join(steps)))


def checks_in_endless_loop(draw: Draw) -> Fragment:
    """Only a failing check ends the loop."""
    count = draw.spelling(3, 2, 2, 1, 1, 1, 0 if draw.may_hang else 1)
    loop = f"while (true) {{ try {{ {'x.getClass();' * count} }} catch (NullPointerException e) {{ return; }} }}"
    if draw.setting("is rare", *[True] * 4, False):
        return null_checks(draw)
    return Fragment("spin@(null);", f"static void spin@(Object x) {{ {loop} }}")


def casts(draw: Draw) -> Fragment:
    value = draw.meaning("value", "o", "s", "n > 1 ? o : s", "new Object[] {o}", "new String[] {s}.clone()", "null")
    target = draw.meaning("target", "String", "CharSequence", "Object[]", "String[]", "Extra")
    return Fragment(f"Object v = {value}; S.see({draw.spelling(f'(Object) ({target}) v', 'v')});")


def array_literals(draw: Draw) -> Fragment:
    element, values = draw.setting(
        "element",
        ("int", ["0", "n", "6 / n", "S.log(1)"]),
        ("Object", ["null", "s", "o", "S.log(1, s)"]),
        ("Extra", ["null", "S.log(1, (Extra) null)"]),
    )
    first, second = (draw.meaning(name, *values) for name in "ab")
    made = draw.spelling(
        f"{element}[] a = {{{first}, {second}}};",
        f"{element}[] a = new {element}[2]; a[0] = {first}; a[1] = {second};",
        f"{element}[] a = new {element}[2]; a[1] = {second}; a[0] = {first};",
        f"{element} x = {first}, y = {second}; {element}[] a = {{x, y}};",
    )
    return Fragment(f"{made} {draw.meaning('use', 'S.see(a[0]);', 'S.see(a[n & 1]);', 'S.log(a.length);')}")


SHAPES: list[Shape] = [
    *[concatenation] * 4,
    builder_in_statements,
    *[null_checks] * 2,
    checks_in_endless_loop,
    casts,
    array_literals,
]
