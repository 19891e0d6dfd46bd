"""Writes a script's figures into docs/reference/figures.md and the README.

Nothing is written unless the variable FIGURES is set, and the script runs exactly as a step of steps.toml does.
"""

import os
import re
import shlex
import sys
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import support

PAGE = support.ROOT / "docs/reference/figures.md"
README = support.ROOT / "README.md"
# These change what a script measures, so they count as part of its command.
VARIABLES = ["MODES", "COUNT", "SEED", "FORKS", "LLVM_PROGRAMS"]
MOST_FAILURES_SHOWN = 5
# By this line, scripts/measure knows that a script has run to its end.
WRITTEN = "The figures are written."


@dataclass(frozen=True)
class Step:
    """One table of steps.toml, which explains the fields."""

    name: str
    command: str
    minutes: float
    quiet: bool = False


class Table:
    """A table in Markdown, which is also printed as it grows."""

    def __init__(self, *titles: str) -> None:
        self.lines: list[str] = []
        print()
        self.add(*titles)
        self.lines.append("|---" * len(titles) + "|")
        print(self.lines[-1])

    def add(self, *cells: object) -> None:
        self.lines.append(support.row(*cells))
        print(self.lines[-1], flush=True)

    def __str__(self) -> str:
        return "\n".join(self.lines)


@cache
def steps() -> dict[str, Step]:
    tables = tomllib.loads((support.HERE / "steps.toml").read_text())
    return {name: Step(name, **table) for name, table in tables.items()}


def running_step() -> Step | None:
    """The step whose figures this run is to write. A run that is no step, such as one on fewer jars, has none."""
    if not os.environ.get("FIGURES"):
        return None
    variables = [f"{name}={os.environ[name]}" for name in VARIABLES if name in os.environ]
    command = [*variables, os.path.relpath(Path(sys.argv[0]).resolve(), support.ROOT), *sys.argv[1:]]
    return next((step for step in steps().values() if shlex.split(step.command) == command), None)


def replace_marked(file: Path, name: str, text: str) -> int:
    """Puts the text between each `<!-- figures: NAME -->` and the next `<!-- end -->`. Returns how many there are."""
    marked = re.compile(rf"(<!-- figures: {re.escape(name)} -->).*?(<!-- end -->)", re.DOTALL)
    with support.locked(file):
        content, count = marked.subn(lambda match: match[1] + text + match[2], file.read_text())
        support.write_whole(file, content)
    return count


def write_block(name: str, *paragraphs: object) -> None:
    if not replace_marked(PAGE, name, "\n\n".join(["", *map(str, paragraphs), ""])):
        sys.exit(f"{PAGE} has no block {name}")


def failure_note(failures: list[str]) -> str:
    shown = [" ".join(failure.split()) for failure in failures[:MOST_FAILURES_SHOWN]]
    if len(failures) > len(shown):
        shown.append(f"and {len(failures) - len(shown):,} more")
    return f"**The script's check fails:** {'; '.join(shown)}."


def finish(failures: list[str], *parts: Table | str, headlines: dict[str, str] | None = None) -> None:
    """Ends a script that has run to its end. The parts become its block, even if there are failures.

    The headlines are single values, which the README may quote as `<!-- figures: STEP.NAME -->`.
    """
    for part in parts:
        if isinstance(part, str):
            print(f"\n{part}")
    if step := running_step():
        notes = [failure_note(failures)] if failures else []
        write_block(step.name, *parts, *notes, f"*From `{step.command}`, on build {support.build_id()}.*")
        for name in re.findall(rf"<!-- figures: {step.name}\.(\S+) -->", README.read_text()):
            replace_marked(README, f"{step.name}.{name}", (headlines or {})[name])
        print(WRITTEN)
    elif os.environ.get("FIGURES"):
        print("No figures were written, since this command is no step of jdk-tests/steps.toml.")
    support.finish(failures)
