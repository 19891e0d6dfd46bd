"""Try-with-resources, as javac has spelled it before and since Java 11."""

from .draw import Draw, Fragment, Shape


def closing(draw: Draw, name: str, kind: str, body: str) -> str:
    opened = f"S.Resource {name} = S.open({kind})"
    thrown, first = f"t{name}", f"first{name}"

    def suppressing(pending: str) -> str:
        return f"try {{ {name}.close(); }} catch (Throwable x) {{ {pending}.addSuppressed(x); }}"

    old = f"""{opened}; Throwable {first} = null;
        try {{ {body} }} catch (Throwable {thrown}) {{ {first} = {thrown}; throw {thrown}; }}
        finally {{ if ({name} != null) {{ if ({first} != null) {{ {suppressing(first)} }} else {name}.close(); }} }}"""
    new = f"""{opened};
        try {{ {body} }} catch (Throwable {thrown}) {{ if ({name} != null) {suppressing(thrown)} throw {thrown}; }}
        if ({name} != null) {name}.close();"""
    plain = f"{opened}; try {{ {body} }} finally {{ if ({name} != null) {name}.close(); }}"
    statement = f"try ({opened}) {{ {body} }}"
    return draw.spelling(statement, statement, statement, old, old, new, plain)


def resources(draw: Draw) -> Fragment:
    kinds = "n", "1", "2", "3", "4 - n"
    body = f"S.work({draw.meaning('work', 'n % 3', '0', '1', '2')});"
    body += draw.meaning("exit", "", "", "if (s == null) return;")
    if draw.setting("nested", False, False, True):
        body = closing(draw, "q", draw.meaning("inner", *kinds), body)
    return Fragment(
        "close@(n, s);",
        f"static void close@(int n, String s) {{ {closing(draw, 'r', draw.meaning('kind', *kinds), body)} }}",
    )


SHAPES: list[Shape] = [resources] * 4
