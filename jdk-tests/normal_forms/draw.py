"""The decisions from which the two sides of a pair are written."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")


@dataclass
class Fragment:
    """A part of a pair's class. Its statements see `int n`, `Object o` and `String s`.

    In both texts, `@` stands for the fragment's number, and `Self` for the class.
    """

    statements: str
    members: str = ""


@dataclass
class Draw:
    """Both sides agree on each decision about meaning, unless it is the mutated one. Each spells for itself."""

    seed: str
    side: str
    mutated: str | None = None
    # A pair may only loop forever where the JVM can stop it.
    may_hang: bool = False
    # The names of the decisions about meaning that were made, and that had a choice.
    decisions: list[str] = field(default_factory=list)
    spellings: int = 0

    def meaning(self, name: str, *options: T) -> T:
        position = random.Random(f"{self.seed} {name}").randrange(len(options))
        if name == self.mutated:
            position += random.Random(f"{self.seed} mutation").randrange(1, len(options))
        self.decisions.append(name)
        return options[position % len(options)]

    def setting(self, name: str, *options: T) -> T:
        """A decision that is never mutated, such as which members there are."""
        return random.Random(f"{self.seed} {name}").choice(options)

    def spelling(self, *options: T) -> T:
        """The options mostly mean the same. Whether they do is for the JVM to say."""
        self.spellings += 1
        return random.Random(f"{self.seed} {self.side} {self.spellings}").choice(options)


Shape = Callable[[Draw], Fragment]
