"""Puts fragments together into the two sides of a pair."""

import random
from dataclasses import dataclass

from . import agreeing, classes, expressions, lambdas, resources
from .draw import Draw, Shape

IMPORTS = """import java.lang.invoke.MethodHandles;
import java.util.Objects;
import java.util.concurrent.ForkJoinPool;
import java.util.function.*;
"""
SHAPES = [*lambdas.SHAPES, *expressions.SHAPES, *classes.SHAPES, *resources.SHAPES]
SHARE_AGREEING = 0.08
SHARE_MUTATED = 0.4


@dataclass(frozen=True)
class Pair:
    name: str
    shapes: list[str]
    # The source of the class, before and after.
    sources: tuple[str, str]
    # The two sides behave alike on every input, and not only on those that are run.
    always_agrees: bool


def class_source(name: str, shapes: list[Shape], draws: list[Draw]) -> str:
    statements, members = [], []
    for number, (shape, draw) in enumerate(zip(shapes, draws, strict=True)):
        fragment = shape(draw)
        guarded = f"try {{ {fragment.statements} }} catch (RuntimeException | LinkageError x@) {{ S.caught(x@); }}"
        block = draw.setting("is guarded", guarded, f"{{ {fragment.statements} }}")
        statements.append(block.replace("@", str(number)))
        members.append(fragment.members.replace("@", str(number)))
    method = "public static void f(int n, Object o, String s) {\n" + "\n".join(statements) + "\n}"
    return "\n".join([f"{IMPORTS}public class {name} {{", *members, method, "}\n"]).replace("Self", name)


def generate(seed: int, is_first_in_jvm: bool, may_hang: bool) -> Pair:
    """The second side is spelled anew, and may then have one decision about its meaning mutated."""
    chooser = random.Random(seed)
    always_agrees = not is_first_in_jvm and chooser.random() < SHARE_AGREEING
    if is_first_in_jvm:
        shapes: list[Shape] = [classes.jdk_initializer]
    elif always_agrees:
        shapes = [chooser.choice(agreeing.SHAPES)]
    else:
        shapes = chooser.choices(SHAPES, k=chooser.choice([1, 1, 1, 2]))
    name = f"P{seed}"
    before, after = (
        [Draw(f"{seed} {number}", side, may_hang=may_hang) for number in range(len(shapes))]
        for side in ("before", "after")
    )
    source = class_source(name, shapes, before)
    decisions = [(number, decision) for number, draw in enumerate(before) for decision in draw.decisions]
    if decisions and chooser.random() < SHARE_MUTATED:
        number, decision = chooser.choice(decisions)
        after[number].mutated = decision
    return Pair(name, [shape.__name__ for shape in shapes], (source, class_source(name, shapes, after)), always_agrees)
