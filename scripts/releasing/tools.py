"""Runs the programs that a release needs, and asks them about the project."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CARGO_HOME = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
IS_WINDOWS = os.name == "nt"


class Failure(Exception):
    """Its message tells the user what to do."""


def find(program: str) -> str:
    """Also looks where scripts/setup installs Rust."""
    found = shutil.which(program) or shutil.which(program, path=CARGO_HOME / "bin")
    if found is None:
        raise Failure(f"{program} is needed, but is not on the PATH; install it and run again")
    return found


def run(program: str | Path, *arguments: str | Path, environment: Mapping[str, str] | None = None) -> None:
    """What the program prints goes to standard error, since standard output lists the results."""
    command = [find(str(program)), *map(str, arguments)]
    if subprocess.run(command, cwd=ROOT, env=environment, stdout=sys.stderr, check=False).returncode:
        raise Failure(f"this command failed: {' '.join(command)}")


def output_of(program: str | Path, *arguments: str | Path) -> str:
    command = [find(str(program)), *map(str, arguments)]
    ended = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    if ended.returncode:
        raise Failure(f"this command failed: {' '.join(command)}")
    return ended.stdout.strip()


def path_from(script: str) -> Path:
    """The path that one of our shell scripts prints."""
    printed = output_of("bash", f"scripts/{script}")
    return Path(output_of("cygpath", "--windows", printed) if IS_WINDOWS else printed)


def set_up(job: str) -> None:
    """Installs what is missing. The script knows no package manager of Windows."""
    if not IS_WINDOWS:
        run("bash", "scripts/setup", job)


@cache
def cache_folder() -> Path:
    return path_from("cache-folder").resolve()


@cache
def rust_folder() -> Path:
    return Path(output_of("rustc", "--print", "sysroot"))


@cache
def own_crates() -> dict[str, str]:
    """The version of each crate of the project, by its name."""
    packages = json.loads(output_of("cargo", "metadata", "--format-version=1", "--no-deps"))["packages"]
    return {package["name"]: package["version"] for package in packages}


def version() -> str:
    return own_crates()["pegjava"]


@cache
def commit() -> str:
    if not (ROOT / ".git").exists():
        return "unknown"
    return output_of("git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*")
