"""Lambdas and method references: casts, captures, callers, identity, and what making one loads."""

from .draw import Draw, Fragment, Shape

HELPERS = """
static Object same@(Object x) { return x; }
static Object cast@(Object x) { return (String) x; }
static Object logged@(Object x) { return S.log(1, x); }
static Object text@(String x) { return x; }
static int size@(String x) { return x.length(); }
static long wide@(long x) { return x + 1; }
"""


def reference_or_lambda(draw: Draw, target: str) -> str:
    call = target.replace("::", ".")
    return draw.spelling(target, target, f"x -> {call}(x)", f"x -> {{ Object y = {call}(x); return y; }}")


def static_target(draw: Draw) -> Fragment:
    targets = "Self::same@", "Self::cast@", "Self::logged@", "S::identity", "S::asText", "String::valueOf"
    target = draw.meaning("target", *targets)
    unrelated = draw.setting("unrelated", "String", "Object")
    maker = f"static UnaryOperator<Object> make@({unrelated} u) {{ return {reference_or_lambda(draw, target)}; }}"
    return Fragment("S.see(make@(s).apply(o));", HELPERS + maker)


def instantiated_type(draw: Draw) -> Fragment:
    """The lambda is called through its raw type, so that its own cast shows."""
    parameter = draw.meaning("parameter", "String", "String", "Object", "CharSequence")
    target = draw.meaning("target", "Self::same@", "Self::cast@", "Objects::isNull")
    if parameter == "String":
        target = draw.meaning("narrow", target, "Self::text@", "Self::size@")
    function = reference_or_lambda(draw, target)
    return Fragment(f"Function<{parameter}, Object> g = {function}; S.see(((Function) g).apply(o));", HELPERS)


def conversions(draw: Draw) -> Fragment:
    interface, call, reference, written = draw.setting(
        "kind",
        ("Function<Integer, Object>", "apply(o instanceof Integer ? n : null)", "Self::wide@", "x -> wide@(x)"),
        ("Function<Integer, Integer>", "apply(s == null ? null : (Integer) n)", "Math::abs", "x -> Math.abs(x)"),
        ("ToIntFunction<String>", "applyAsInt(s)", "String::length", "x -> x.length()"),
        ("ToLongFunction<String>", "applyAsLong(s)", "Self::size@", "x -> size@(x)"),
        ("IntFunction<Object>", "apply(n)", "Self::same@", "x -> same@(x)"),
        ("IntFunction<Object>", "apply(n)", "int[]::new", "x -> new int[x]"),
        ("Function<String, Object>", "apply(s)", "StringBuilder::new", "x -> new StringBuilder(x)"),
        ("BiFunction<String, Integer, Object>", "apply(s, n)", "String::substring", "(x, y) -> x.substring(y)"),
        ("BiFunction<String, Integer, Object>", "apply(s, null)", "String::charAt", "(x, y) -> x.charAt(y)"),
    )
    function = draw.spelling(reference, written)
    if draw.meaning("other", False, False, True):
        function = written.split("->")[0] + "-> 5"
    return Fragment(f"{interface} g = {function}; S.see((Object) g.{call});", HELPERS)


def bound_receiver(draw: Draw) -> Fragment:
    receiver = draw.meaning("receiver", "s", "S.log(2, s)", '"constant"')
    method = draw.meaning("method", "trim", "toUpperCase")
    made = draw.spelling(
        f"Supplier<Object> g = {receiver}::{method};",
        f"String r = {receiver}; Supplier<Object> g = r::{method};",
        f"String r = Objects.requireNonNull({receiver}); Supplier<Object> g = () -> r.{method}();",
        f"String r = {receiver}; r.getClass(); Supplier<Object> g = () -> r.{method}();",
        f"Supplier<Object> g = () -> {receiver}.{method}();",
    )
    return Fragment(f"{made} S.log(3); S.see(g.get());")


def captures(draw: Draw) -> Fragment:
    first, second = draw.meaning("order", ("a", "b"), ("b", "a"), ("a", "a"))
    body = draw.spelling(f"{first} - 2 * {second}", f"-2 * {second} + {first}", f"{first} - ({second} << 1)")
    return Fragment(f"int a = n, b = S.log(4); IntSupplier g = () -> {body}; S.log(g.getAsInt());")


def several(draw: Draw) -> Fragment:
    """Declared in another order, the lambdas are numbered otherwise."""
    step = draw.meaning("step", 1, 2)
    first = f"IntUnaryOperator a = {draw.spelling(f'v -> v + {step}', f'v -> {step} + v')};"
    second = f"IntUnaryOperator b = {draw.spelling('v -> v * 2', 'v -> v + v')};"
    nested = f"Supplier<IntSupplier> c = () -> () -> {draw.meaning('inner', 5, 6)};"
    declared = draw.spelling(first + second + nested, first + second + nested, second + nested + first)
    return Fragment(f"{declared} S.log(a.applyAsInt(b.applyAsInt(c.get().getAsInt() + n)));")


def caller_sensitive(draw: Draw) -> Fragment:
    function = draw.spelling("MethodHandles::lookup", "() -> MethodHandles.lookup()")
    return Fragment(f"Supplier<MethodHandles.Lookup> g = {function}; S.see(g.get().lookupClass() == Self.class);")


def absent_target(draw: Draw) -> Fragment:
    target = draw.meaning("target", "Gone::of", "Extra::of", "Needy@::of", "S::identity")
    needy = "static class Needy@ { static Object of(Object x) { return x; } void g() { throw new Extra(); } }"
    maker = f"static UnaryOperator<Object> make@() {{ return {reference_or_lambda(draw, target)}; }}"
    return Fragment("S.see(make@() != null);", needy + maker)


def identity(draw: Draw) -> Fragment:
    """A site that captures nothing yields one object."""
    maker = "static UnaryOperator<Object> make@() { return S::identity; }"
    one, other = draw.spelling(
        ("make@()", "make@()"),
        ("make@()", "S::identity"),
        ("S::identity", "S::identity"),
        ("S::identity", "x -> S.identity(x)"),
    )
    choice = draw.spelling("n > 1 ? S::identity : S::identity", "S::identity")
    chooser = f"static UnaryOperator<Object> choose@(int n) {{ return {choice}; }}"
    if draw.setting("chooses", True, False):
        return Fragment("S.see(choose@(n) == choose@(0));", chooser)
    return Fragment(f"UnaryOperator<Object> a = {one}, b = {other}; S.see(a == b);", maker)


def made_by_initializer(draw: Draw) -> Fragment:
    """The lambda outlives the failure of its class's initializer."""
    function = draw.spelling("Thread::currentThread", "() -> Thread.currentThread()")
    ending = draw.meaning("ending", "S.fail(5)", "S.log(5)")
    keeping = draw.setting("place", f"S.kept = {function};", "keep();")
    other = f"S.kept = {function};" if keeping == "keep();" else ""
    holder = f"static class H@ {{ static {{ {keeping} {ending}; }} static void keep() {{ {other} }} static int k; }}"
    return Fragment("try { S.log(H@.k); } catch (LinkageError e) { S.see(S.kept.get()); }", holder)


SHAPES: list[Shape] = [
    static_target,
    static_target,
    instantiated_type,
    conversions,
    bound_receiver,
    captures,
    several,
    caller_sensitive,
    absent_target,
    identity,
    made_by_initializer,
]
