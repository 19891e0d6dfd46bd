"""The platforms of a release."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from .tools import Failure, output_of


@dataclass(frozen=True)
class Platform:
    """`name` is the classifier that the plugins ask for, and `target` is Rust's name."""

    name: str
    target: str

    @property
    def system(self) -> str:
        return self.name.partition("-")[0]

    @property
    def executable(self) -> str:
        return "pegjava.exe" if self.system == "windows" else "pegjava"

    @property
    def uses_zig(self) -> bool:
        """A Mac and a Windows machine have compilers of their own. Those of Linux would tie the binary to glibc."""
        return self.target.endswith("-musl") or self.system != this_machine().system


RELEASED = [
    Platform("linux-x86_64", "x86_64-unknown-linux-musl"),
    Platform("linux-aarch_64", "aarch64-unknown-linux-musl"),
    Platform("osx-aarch_64", "aarch64-apple-darwin"),
    Platform("osx-x86_64", "x86_64-apple-darwin"),
    Platform("windows-x86_64", "x86_64-pc-windows-gnu"),
]


@cache
def this_machine() -> Platform:
    name = output_of("bash", "scripts/platform")
    if name == "windows-x86_64":
        return Platform(name, "x86_64-pc-windows-msvc")
    return Platform(name, output_of("rustc", "--print", "host-tuple"))


def named(name: str) -> Platform:
    """A machine of any kind can build for itself."""
    machine = this_machine()
    choices = [machine, *RELEASED] if machine.system == "windows" else [*RELEASED, machine]
    for platform in choices:
        if platform.name == name:
            return platform
    raise Failure(f"there is no platform {name}; choose from {', '.join(sorted({it.name for it in choices}))}")
