"""What the scripts in this folder share: their inputs, and pegjava's output for each."""

import fcntl
import hashlib
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NotRequired, TypedDict

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
MODES = {"round-trip": ["--round-trip"], "default": [], "size": ["--tune", "size"]}
# These also restructure loops and inline.
OPTIONS = MODES | {
    "interpreter": ["--tune", "interpreter"],
    "inlining": ["--tune", "interpreter", "--inline", "all"],
}
JDK_RELEASES = [17, 25]
JDK_MODULES = ["java.base", "jdk.compiler"]
SECONDS_PER_DAY = 24 * 60 * 60


class Site(TypedDict):
    rule: str
    instruction: int
    declined: NotRequired[str]


# `class` is a keyword, so the class syntax cannot spell this type.
Method = TypedDict(
    "Method",
    {
        "class": str,
        "name": str,
        "descriptor": str,
        "sites": NotRequired[list[Site]],
        "status": str,
        "reason": NotRequired[str],
        "rules": list[str],
        "laws": list[str],
        "selection": str,
        "stop": str,
        "loops": int,
        "bytes_before": int,
        "bytes_after": int,
    },
)


@dataclass(frozen=True)
class Subject:
    """A jar or folder to optimize, and what it is optimized against."""

    name: str
    path: Path
    class_path: str = ""
    release: int = 17


def chosen_modes(*own_modes: str) -> list[str]:
    """The modes that MODES names, or else the shared ones and the script's own."""
    return os.environ.get("MODES", " ".join([*OPTIONS, *own_modes])).split()


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        sys.exit(f"{done.stdout}\n{command[0]} ended with status {done.returncode}")
    return done.stdout.strip()


@cache
def cache_folder() -> Path:
    return Path(output_of(ROOT / "scripts/cache-folder"))


@cache
def jdk(release: int) -> Path:
    return Path(output_of(ROOT / "scripts/find-jdk", str(release)))


@cache
def pegjava() -> Path:
    """The command that PEGJAVA names, or else a fresh build."""
    if "PEGJAVA" in os.environ:
        return Path(os.environ["PEGJAVA"])
    output_of(ROOT / "scripts/pegjava", "--version")
    return Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "release/pegjava")


def digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:12]


@cache
def build_id() -> str:
    """The start of the command's SHA-256."""
    return digest(pegjava())


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Waits until no other script is writing that file or folder."""
    locks = cache_folder() / "locks"
    locks.mkdir(parents=True, exist_ok=True)
    with (locks / path.name).open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def write_whole(file: Path, text: str) -> None:
    """A run that is stopped leaves either the old text or the new."""
    partial = file.with_name(f"{file.name}.partial")
    partial.write_text(text)
    partial.replace(file)


def jar(name: str) -> Subject:
    folder = Path(output_of(HERE / "tools/download", name))
    return Subject(name, folder / f"{name}.jar", (folder / f"{name}.cp").read_text())


def corpus_names() -> list[str]:
    lines = (HERE / "lists/corpus.txt").read_text().splitlines()
    return [line.split()[0] for line in lines if not line.startswith("#")]


def corpus() -> list[Subject]:
    """The jars named on the command line, or else all."""
    return [jar(name) for name in sys.argv[1:] or corpus_names()]


def jdk_module(module: str, release: int) -> Subject:
    """With an empty name, all modules."""
    build = hashlib.sha256((jdk(release) / "release").read_bytes()).hexdigest()[:12]
    folder = cache_folder() / "modules" / f"{module}-{release}-{build}"
    with locked(folder):
        if not folder.exists():
            partial = folder.with_name(f"{folder.name}.partial")
            shutil.rmtree(partial, ignore_errors=True)
            extract = [jdk(release) / "bin/jimage", "extract", "--include", f"regex:/{module or '.*'}/.*"]
            output_of(*map(str, extract), "--dir", partial, jdk(release) / "lib/modules")
            partial.rename(folder)
    return Subject(f"{module or 'jdk'}-{release}", folder / module, release=release)


def optimize(subject: Subject, report: Path, *options: str | Path) -> None:
    environment = ["--jdk", str(jdk(subject.release)), "-cp", subject.class_path]
    output_of(pegjava(), "optimize", subject.path, *environment, "--report", report, *options)


def read_report(report: Path) -> list[Method]:
    methods: list[Method] = json.loads(report.read_text())["methods"]
    return methods


@cache
def outputs_folder() -> Path:
    """The scripts share the outputs of one build. Those of other builds are removed after a day."""
    folder = cache_folder() / "outputs" / build_id()
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder.parent):
        for other in set(folder.parent.iterdir()) - {folder}:
            if time.time() - other.stat().st_mtime > SECONDS_PER_DAY:
                shutil.rmtree(other)
    return folder


def optimized(subject: Subject, mode: str) -> tuple[Path, list[Method]]:
    key = hashlib.sha256(f"{subject} {subject.path.stat().st_mtime_ns}".encode()).hexdigest()[:8]
    stem = f"{subject.name}-{mode}-{key}"
    output, report = outputs_folder() / f"{stem}{'.jar' * subject.path.is_file()}", outputs_folder() / f"{stem}.json"
    with locked(report):
        if not (report.exists() and output.exists()):
            optimize(subject, report, "-o", output, *OPTIONS[mode])
    return output, read_report(report)


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    megabytes: int
    output: str


def measured(*command: str | Path, highest_status: int = 0) -> Usage:
    """Runs a command that must end with at most `highest_status`."""
    start = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        output = process.stdout.read().strip() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if not 0 <= os.waitstatus_to_exitcode(status) <= highest_status:
        sys.exit(f"{output}\n{command[0]} failed")
    return Usage(time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024, output)


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def peer_output(tool: str, subject: Subject) -> Path:
    key = hashlib.sha256((HERE / "tools/peer").read_bytes() + subject.path.read_bytes()).hexdigest()[:8]
    return cache_folder() / "peers" / f"{subject.name}-{tool}-{key}.jar"


def run_peer(tool: str, subject: Subject) -> Usage:
    """Runs a peer, and keeps its output and its time for `by_peer`."""
    output = peer_output(tool, subject)
    seconds = output.with_suffix(".seconds")
    output.parent.mkdir(exist_ok=True)
    seconds.unlink(missing_ok=True)
    if tool != "shade":
        output_of(HERE / "tools/download", tool.split("-")[0])
    usage = measured(HERE / "tools/peer", tool, subject.path, output, subject.class_path)
    write_whole(seconds, str(usage.cpu_seconds))
    return usage


def by_peer(tool: str, subject: Subject) -> tuple[Path, float]:
    """A peer's output and the CPU seconds that it took. Both are kept until the script or the jar changes."""
    output = peer_output(tool, subject)
    seconds = output.with_suffix(".seconds")
    with locked(output):
        if not seconds.exists():
            run_peer(tool, subject)
    return output, float(seconds.read_text())


def built_by(compiler: str) -> Path:
    """The classes of commons-lang3 from one compiler."""
    classes = cache_folder() / "builds" / compiler
    commands: dict[str, list[str | Path]] = {
        "javac-17": [jdk(17) / "bin/javac", "--release", "8"],
        "javac-25": [jdk(25) / "bin/javac", "--release", "25"],
        "ecj": [jdk(17) / "bin/java", "-jar", jar("ecj").path, "--release", "8"],
    }
    if not classes.exists():
        classes.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=classes.parent) as scratch:
            with zipfile.ZipFile(jar("commons-lang3-sources").path) as sources:
                sources.extractall(scratch)
            options = ["-nowarn", "-g", "-encoding", "ISO-8859-1", "-d", f"{scratch}/classes"]
            output_of(*commands[compiler], *options, *sorted(Path(scratch).rglob("*.java")))
            Path(scratch, "classes").rename(classes)
    return classes


def code_bytes(methods: list[Method]) -> tuple[int, int]:
    return sum(method["bytes_before"] for method in methods), sum(method["bytes_after"] for method in methods)


def percent(part: float, whole: float, digits: int = 1) -> str:
    """Only the whole is 100%, and only nothing is 0%."""
    if not whole:
        return ""
    share, least = 100 * part / whole, 10**-digits
    if 0 < part < whole:
        share = min(max(share, least), 100 - least)
    return f"{share:.{digits}f}%"


def row(*cells: object) -> str:
    return "| " + " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells) + " |"


def print_row(*cells: object) -> None:
    print(row(*cells), flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")


def finish(failures: list[str]) -> None:
    for failure in failures:
        print(f"FAILED {failure}")
    sys.exit(1 if failures else 0)
