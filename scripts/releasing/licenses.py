"""Collects the licences of the code that others wrote and that a binary holds."""

from __future__ import annotations

import json
import re
from pathlib import Path

from .compiling import zig_folder
from .platforms import Platform
from .tools import Failure, output_of, rust_folder

LICENSE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|(third_party_)?notice", re.IGNORECASE)
OPENING_COMMENT = re.compile(rb"/\*.*?\*/", re.DOTALL)
INDEX_HEADING = """\
The pegjava command holds code from the crates below, from Rust's standard library, and from
the compiler's C and C++ libraries. Their licences are in the folders beside this file.
Where a crate offers a choice, pegjava takes the MIT licence, or else the Apache licence.
For a crate that comes without the text of those two, see the folder rust.

"""
RUST_FILES = ["COPYRIGHT-library.html", "licenses/MIT.txt", "licenses/Apache-2.0.txt"]
ZIG_FILES = ["LICENSE", "lib/libcxx/LICENSE.TXT", "lib/libcxxabi/LICENSE.TXT", "lib/libunwind/LICENSE.TXT"]
# Zig also takes some functions of musl for the other systems.
ZIG_C_FILES = ["lib/libc/musl/COPYRIGHT", "lib/libc/mingw/COPYING"]


def linked_crates(platform: Platform) -> set[tuple[str, str]]:
    """The name and version of each crate. Macros and build scripts leave no code of their own in the binary."""
    options = ["--locked", "--package=pegjava", "--edges=normal,no-proc-macro", "--prefix=none"]
    lines = output_of("cargo", "tree", *options, "--target", platform.target).splitlines()
    return {(words[0], words[1].removeprefix("v")) for words in map(str.split, lines)}


def texts_in(crate: Path) -> dict[str, bytes]:
    """Looks at any depth, since a crate may carry a library in C or C++, as that of HiGHS does."""
    texts = {}
    for file in crate.rglob("*"):
        relative = file.relative_to(crate)
        is_hidden = any(part.startswith(".") for part in relative.parts)
        if LICENSE_FILE.match(file.name) and file.is_file() and not is_hidden:
            texts[relative.as_posix()] = file.read_bytes()
    main_source = crate / "src/lib.rs"
    if not texts and main_source.is_file():
        comment = OPENING_COMMENT.match(main_source.read_bytes())
        if comment and b"Copyright" in comment[0]:
            texts["LICENSE"] = comment[0] + b"\n"
    return texts


def of_crates(platform: Platform) -> dict[str, bytes]:
    linked = linked_crates(platform)
    metadata = output_of("cargo", "metadata", "--format-version=1", "--locked", "--filter-platform", platform.target)
    files = {}
    index = []
    for crate in json.loads(metadata)["packages"]:
        is_ours = crate["source"] is None
        if is_ours or (crate["name"], crate["version"]) not in linked:
            continue
        title = f"{crate['name']}-{crate['version']}"
        texts = texts_in(Path(crate["manifest_path"]).parent)
        if not texts and not re.search("MIT|Apache-2.0", crate["license"] or ""):
            raise Failure(f"the crate {title} comes without the text of its licence")
        files.update({f"{title}/{name}": text for name, text in texts.items()})
        index.append("; ".join(filter(None, [title, crate["license"], *crate["authors"], crate["repository"]])))
    files["README.txt"] = (INDEX_HEADING + "\n".join(sorted(index)) + "\n").encode()
    return files


def collect(platform: Platform, with_zig: bool) -> dict[str, bytes]:
    """The texts, by their paths in the folder `licenses`."""
    files = of_crates(platform)
    for name in RUST_FILES:
        files[f"rust/{Path(name).name}"] = (rust_folder() / "share/doc/rust" / name).read_bytes()
    if with_zig:
        zig = zig_folder()
        files.update({f"zig/{name}": (zig / name).read_bytes() for name in ZIG_FILES + ZIG_C_FILES})
    return files
