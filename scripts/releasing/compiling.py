"""Compiles the command for a platform. Zig is the C++ compiler and the linker for those of other machines."""

from __future__ import annotations

import importlib.util
import os
import sys
from pathlib import Path

from .platforms import Platform
from .tools import (
    CARGO_HOME,
    IS_WINDOWS,
    ROOT,
    Failure,
    cache_folder,
    find,
    output_of,
    own_crates,
    run,
    rust_folder,
    set_up,
)

HERE = Path(__file__).resolve().parent
ZIG_PACKAGES = ["ziglang==0.15.2", "cargo-zigbuild==0.23.4"]
C_FLAGS = [
    # These two make HiGHS compute on ARM64 as it does on x86-64.
    "-ffp-contract=off",
    "-fsigned-char",
    "-g0",
    # Zig would refuse the `__DATE__` in mimalloc.
    "-Wno-date-time",
]


def target_folder() -> Path:
    """It outlives the clone, so that HiGHS is compiled once for each platform."""
    return cache_folder() / "release-target"


def zig_programs() -> Path:
    return cache_folder() / "cross-tools" / ("Scripts" if IS_WINDOWS else "bin")


def zig_folder() -> Path:
    """The folder with Zig and the sources of its libraries."""
    install_zig()
    return Path(output_of(zig_programs() / "python", "-c", "import ziglang; print(ziglang.__path__[0])"))


def install_zig() -> None:
    if importlib.util.find_spec("ensurepip") is None:
        raise Failure("Python's venv module is needed; on Debian and Ubuntu, install python3-venv")
    if not any(zig_programs().glob("pip*")):
        run(sys.executable, "-m", "venv", "--clear", zig_programs().parent)
    run(zig_programs() / "pip", "install", "--quiet", "--disable-pip-version-check", *ZIG_PACKAGES)


def prepare(platforms: list[Platform]) -> None:
    """Installs what compiling for these platforms needs, or names it."""
    if not platforms:
        return
    set_up("build")
    find("cmake")
    if any(platform.uses_zig for platform in platforms):
        install_zig()
    for platform in platforms:
        if (rust_folder() / "lib/rustlib" / platform.target).is_dir():
            continue
        try:
            run("rustup", "target", "add", platform.target)
        except Failure as cause:
            raise Failure(f"Rust's standard library for {platform.target} is missing, and {cause}") from cause


def environment_for(platform: Platform) -> dict[str, str]:
    # The messages of panics name source files. Those of the project have relative paths already.
    renamed = {CARGO_HOME: "cargo", rust_folder(): "rust", target_folder(): "target"}
    rust_flags = ["-Ctarget-feature=+crt-static"]
    rust_flags += [f"--remap-path-prefix={folder}={name}" for folder, name in renamed.items()]
    c_flags = "" if platform.target.endswith("-msvc") else " ".join(C_FLAGS)
    if platform.system == "osx" and platform.uses_zig:
        c_flags += f" -I{HERE / 'include'}"
    return {
        **os.environ,
        "PATH": os.pathsep.join([str(zig_programs()), os.environ["PATH"], str(CARGO_HOME / "bin")]),
        "CARGO_TARGET_DIR": str(target_folder()),
        "CARGO_PROFILE_RELEASE_DEBUG": "false",
        "CARGO_PROFILE_RELEASE_STRIP": "symbols",
        "CARGO_ENCODED_RUSTFLAGS": "\x1f".join(rust_flags),
        "CFLAGS": c_flags,
        "CXXFLAGS": c_flags,
        "CMAKE": "cmake" if IS_WINDOWS else str(HERE / "cmake-unity"),
    }


def check_has_no_local_path(binary: Path) -> None:
    content = binary.read_bytes()
    for folder in [ROOT / "crates", ROOT / "axioms", CARGO_HOME, rust_folder(), cache_folder()]:
        if os.fsencode(folder) in content:
            raise Failure(f"{binary} holds a path of this machine: {folder}")


def forget_other_checkout(platform: Platform) -> None:
    """Cargo goes by the times of files, so it could take another checkout's crates for up to date."""
    stamp = target_folder() / f"{platform.target}.checkout"
    if stamp.is_file() and stamp.read_bytes() == os.fsencode(ROOT):
        return
    packages = [f"--package={name}" for name in own_crates()]
    run("cargo", "clean", "--release", "--target", platform.target, *packages, environment=environment_for(platform))
    stamp.parent.mkdir(parents=True, exist_ok=True)
    stamp.write_bytes(os.fsencode(ROOT))


def compile_for(platform: Platform) -> Path:
    print(f"release: compiling for {platform.name}", file=sys.stderr)
    forget_other_checkout(platform)
    subcommand = "zigbuild" if platform.uses_zig else "build"
    options = ["--release", "--locked", "--package", "pegjava", "--target", platform.target]
    run("cargo", subcommand, *options, environment=environment_for(platform))
    binary = target_folder() / platform.target / "release" / platform.executable
    check_has_no_local_path(binary)
    return binary
