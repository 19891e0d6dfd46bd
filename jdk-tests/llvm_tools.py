"""Builds the programs that test the validator for LLVM. None of them is part of the command."""

import os
from functools import cache
from pathlib import Path

import support


@cache
def folder() -> Path:
    """The folder that LLVM_TESTERS names, or else that of a fresh build."""
    if "LLVM_TESTERS" in os.environ:
        return Path(os.environ["LLVM_TESTERS"])
    support.output_of(support.ROOT / "scripts/setup", "build")
    packages = ["--package", "pegjava-llvm-mutate", "--package", "pegjava-llvm-run", "--bins", "--examples"]
    manifest = support.ROOT / "Cargo.toml"
    support.output_of("cargo", "build", "--quiet", "--release", "--locked", "--manifest-path", manifest, *packages)
    return Path(os.environ.get("CARGO_TARGET_DIR", support.ROOT / "target"), "release")
