"""Builds the programs that test the optimizer and the validators. None of them is part of the command."""

import os
from functools import cache
from pathlib import Path

import support

BINARIES = ["pegjava-generate", "pegjava-mutate", "pegjava-llvm-mutate"]
EXAMPLES = ["evaluate", "survey"]


@cache
def folder() -> Path:
    """The folder that PEGJAVA_TESTERS names, or else that of a fresh build."""
    if "PEGJAVA_TESTERS" in os.environ:
        return Path(os.environ["PEGJAVA_TESTERS"])
    support.output_of(support.ROOT / "scripts/setup", "build")
    # Selecting the workspace keeps the features that the tests were built with, so nothing is compiled again.
    targets = ["--workspace", *(f"--bin={it}" for it in BINARIES), *(f"--example={it}" for it in EXAMPLES)]
    manifest = support.ROOT / "Cargo.toml"
    support.output_of("cargo", "build", "--quiet", "--release", "--locked", "--manifest-path", manifest, *targets)
    return Path(os.environ.get("CARGO_TARGET_DIR", support.ROOT / "target"), "release")
