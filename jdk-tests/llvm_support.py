"""What the scripts about LLVM share: the corpus of C programs, and the pipelines that optimize them."""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import support

# The papers ran clang 2.8, which wrote neither !tbaa nor lifetime markers, and then mem2reg. Today -O0 comes closest.
# A line of the list may add -O2 to get both; no pass runs either way.
COMPILE = ["-O0", "-Xclang", "-disable-O0-optnone", "-Xclang", "-disable-llvm-passes", "-DNDEBUG", "-w", "-emit-llvm"]
# inferattrs writes what LLVM knows of libc on the declarations, so that both sides have it.
PREPARE = "inferattrs,function(mem2reg)"

PAPERS = {
    "adce": "adce",
    "gvn": "gvn",
    "sccp": "sccp",
    "licm": "loop-mssa(licm)",
    "loop-deletion": "loop(loop-deletion)",
    "unswitch": "loop-mssa(simple-loop-unswitch<nontrivial>)",
    "dse": "dse",
}
BEYOND_PAPERS = {
    "instcombine": "instcombine<no-verify-fixpoint>",
    "reassociate": "reassociate",
    "simplifycfg": "simplifycfg",
}
INLINERS = {"inline", "always-inline"}
# These change one function, or its signature, by what they find in another.
ACROSS_FUNCTIONS = INLINERS | {
    "called-value-propagation",
    "constmerge",
    "deadargelim",
    "elim-avail-extern",
    "function-attrs",
    "function-attrs<skip-non-recursive-function-attrs>",
    "globaldce",
    "globalopt",
    "ipsccp",
    "recompute-globalsaa",
    "rel-lookup-table-converter",
    "require<globals-aa>",
    "rpo-function-attrs",
}


@dataclass(frozen=True)
class Program:
    """A line of the list: a name, CRATE@VERSION, a folder in the crate, then patterns, !patterns and clang's flags."""

    name: str
    crate: str
    folder: str
    words: list[str]

    def flags(self) -> list[str]:
        return [word for word in self.words if word.startswith("-")]

    def sources(self, root: Path) -> list[Path]:
        wanted = {path for word in self.words if word[0] not in "-!" for path in root.glob(word)}
        unwanted = {path for word in self.words if word[0] == "!" for path in root.glob(word[1:])}
        return sorted(path.relative_to(root) for path in wanted - unwanted)


@cache
def tools() -> Path:
    return Path(support.output_of(support.ROOT / "scripts/find-llvm"))


def run(command: list[str | Path], folder: Path | None = None, given: bytes = b"") -> bytes:
    try:
        return subprocess.run(command, cwd=folder, input=given, stdout=subprocess.PIPE, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))


def read_list(listing: Path) -> list[Program]:
    """A line that starts with a space continues the one before."""
    lines = re.sub(r"\n[ \t]+", " ", listing.read_text()).splitlines()
    rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
    for row in rows:
        if len(row) < 4 or "@" not in row[1]:
            sys.exit(f"{listing}: `{row[0]}` needs CRATE@VERSION, a folder and sources")
    return [Program(name, crate, folder, words) for name, crate, folder, *words in rows]


def download(crate: str, scratch: Path) -> Path:
    """The folder in which Cargo has unpacked the crate. Nothing of it is built."""
    name, version = crate.split("@")
    (scratch / "Cargo.toml").write_text(
        '[package]\nname = "corpus"\nedition = "2021"\n[lib]\npath = "lib.rs"\n[workspace]\n'
        f'[dependencies]\n{name} = {{ version = "={version}", default-features = false }}\n'
    )
    packages = json.loads(run(["cargo", "metadata", "--quiet", "--format-version=1"], scratch))["packages"]
    return next(Path(package["manifest_path"]).parent for package in packages if package["name"] == name)


def compile_program(program: Program) -> bytes:
    """The whole program as one module. Paths are relative, so that none of this machine's reaches the IR."""
    with tempfile.TemporaryDirectory() as scratch:
        root = download(program.crate, Path(scratch)) / program.folder
        modules = {source: Path(scratch, f"{number}.bc") for number, source in enumerate(program.sources(root))}
        if not modules:
            sys.exit(f"no source of {program.name} is in {root}")
        for source, module in modules.items():
            run([tools() / "clang", *COMPILE, *program.flags(), "-c", source, "-o", module], root)
        return run([tools() / "llvm-link", *modules.values()])


@cache
def pipelines() -> dict[str, str]:
    printed = run([tools() / "opt", "-O2", "-print-pipeline-passes", "-disable-output"]).decode().strip()

    def o2_without(passes: set[str]) -> str:
        kept = "".join(part for part in re.split(r"([(),])", printed) if part not in passes)
        return re.sub(r",+", ",", kept).replace("(,", "(").replace(",)", ")").strip(",")

    return {
        "papers": f"function({','.join(PAPERS.values())})",
        **{name: f"function({passes})" for name, passes in (PAPERS | BEYOND_PAPERS).items()},
        "O2-local": o2_without(ACROSS_FUNCTIONS),
        "O2": o2_without(INLINERS),
    }


def optimize(module: bytes, passes: str, target: Path) -> None:
    partial = target.with_suffix(".partial")
    partial.write_bytes(run([tools() / "opt", "-S", f"-passes={passes}"], given=module))
    partial.rename(target)


@cache
def programs() -> dict[str, Program]:
    """Those of the list that LLVM_PROGRAMS names, or else of ours."""
    listing = Path(os.environ.get("LLVM_PROGRAMS", support.HERE / "lists/llvm-programs.txt"))
    if not listing.is_file():
        sys.exit(f"there is no list {listing}")
    return {program.name: program for program in read_list(listing)}


def module(program: str, pipeline: str = "before") -> Path:
    """A program before or after a pipeline. It is made on first use, and kept in the folder LLVM_CORPUS."""
    corpus = Path(os.environ["LLVM_CORPUS"]) if "LLVM_CORPUS" in os.environ else support.cache_folder() / "llvm"
    target = corpus / program / f"{pipeline}.ll"
    if target.exists():
        return target
    if pipeline != "before":
        optimize(module(program).read_bytes(), pipelines()[pipeline], target)
        return target
    target.parent.mkdir(parents=True, exist_ok=True)
    optimize(compile_program(programs()[program]), PREPARE, target)
    return target


@dataclass(frozen=True)
class Choice:
    """The programs and pipelines that a script runs."""

    programs: list[str]
    pipelines: list[str]


def chosen(usual: Choice) -> Choice:
    """Those that the command line names. Of a kind that it does not name, the usual ones."""
    names = sys.argv[1:]
    known = [*programs(), *pipelines()]
    if not set(names) <= set(known):
        sys.exit(f"{sys.modules['__main__'].__doc__}\nThe names are: {' '.join(known)}")
    return Choice(
        [name for name in names if name in programs()] or usual.programs,
        [name for name in names if name in pipelines()] or usual.pipelines,
    )


def everything() -> Choice:
    return Choice(list(programs()), list(pipelines()))
