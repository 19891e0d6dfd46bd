"""Compiles the benchmarks, and makes each tool's variant of them."""

import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "jdk-tests"))
import figures as figures  # noqa: E402
import support as support  # noqa: E402

GROUPS = ["kernels", "figure", "programs", "workloads"]
VARIANTS = ["original", "pegjava", "tuned", "reference", "proguard", "soot"]
WORKLOAD_JARS = {"H2": "h2", "Rhino": "rhino", "Jackson": "jackson-databind", "CommonsMath": "commons-math3"}
AXIOMS = [option for path in sorted(HERE.parent.glob("examples/*/*.axioms")) for option in ("--axioms", str(path))]
TUNED = {
    "kernels": ["--inline", "leaf"],
    "figure": ["--tune", "interpreter", "--inline", "leaf", *AXIOMS],
    "programs": ["--inline", "all"],
}
# A kernel's driver must go on calling it.
DRIVERS = ["--exclude", "*.loopBefore", "--exclude", "*.loopAfter"]
KERNEL_FLAGS = (
    "-XX:CompileCommand=quiet",
    "-XX:CompileCommand=dontinline,*::before",
    "-XX:CompileCommand=dontinline,*::after",
)


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    variant: str
    class_path: str
    flags: tuple[str, ...] = ()
    # The tool left every class of this name as it was.
    is_unchanged: bool = False

    def arguments(self) -> list[str]:
        return [self.class_path, self.name, "After" if self.variant == "reference" else "Before"]


def joined(*paths: str | Path) -> str:
    return os.pathsep.join(str(path) for path in paths if path)


def compiled(folder: Path, sources: list[Path], class_path: str = "") -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    support.output_of(support.jdk(17) / "bin/javac", "-g", "-cp", joined(class_path, folder), "-d", folder, *sources)
    return folder


def harness(work: Path) -> str:
    jmh = support.jar("jmh")
    libraries = joined(jmh.path, jmh.class_path)
    return joined(compiled(work / "harness", sorted(HERE.glob("harness/bench/*.java")), libraries), libraries)


def classes_of(jar: Path, name: str) -> dict[str, bytes]:
    with zipfile.ZipFile(jar) as archive:
        return {entry: archive.read(entry) for entry in archive.namelist() if re.match(rf"{name}[$.]", entry)}


def made_by(variant: str, subject: support.Subject, group: str, work: Path) -> Path | None:
    if variant in ("original", "reference"):
        return subject.path if variant == "original" or group == "kernels" else None
    if variant in ("proguard", "soot"):
        return support.by_peer(variant, subject)[0] if subject.path.is_file() else None
    if variant == "tuned" and group not in TUNED:
        return None
    output = work / f"{subject.name}-{variant}{subject.path.suffix * subject.path.is_file()}"
    options = TUNED[group] if variant == "tuned" else []
    support.optimize(subject, work / f"{subject.name}-{variant}.json", "-o", output, *DRIVERS, *options)
    return output


def own_cases(group: str, variants: list[str], work: Path) -> Iterator[Case]:
    sources = sorted(HERE.glob(f"{group}/*.java"))
    classes = compiled(work / group, sources + sorted(HERE.parent.glob("examples/*/*.java")) * (group == "figure"))
    subject = support.Subject(group, work / f"{group}.jar")
    with zipfile.ZipFile(subject.path, "w") as jar:
        for file in sorted(classes.glob("*.class")):
            jar.writestr(zipfile.ZipInfo(file.name), file.read_bytes())
    jars = {variant: made_by(variant, subject, group, work) for variant in variants}
    for source in sources:
        if re.search(r"^public class \w+ (extends|implements)", source.read_text(), re.MULTILINE):
            original = classes_of(subject.path, source.stem)
            for variant, made in jars.items():
                if made:
                    is_same = variant not in ("original", "reference") and classes_of(made, source.stem) == original
                    yield Case(group, source.stem, variant, str(made), KERNEL_FLAGS * (group == "kernels"), is_same)


def workload_cases(variants: list[str], release: int, work: Path) -> Iterator[Case]:
    subjects = {name: support.jar(jar) for name, jar in WORKLOAD_JARS.items()}
    libraries = joined(*(joined(subject.path, subject.class_path) for subject in subjects.values()))
    drivers = compiled(work / "workloads", sorted(HERE.glob("workloads/*.java")), libraries)
    for name, subject in [*subjects.items(), ("Javac", support.jdk_module("jdk.compiler", release))]:
        for variant in variants:
            made = made_by(variant, subject, "workloads", work)
            if made and name == "Javac":
                flags = (f"--patch-module=jdk.compiler={made}", f"-Dsources={HERE / 'programs'}")
                yield Case("workloads", name, variant, str(drivers), flags)
            elif made:
                yield Case("workloads", name, variant, joined(drivers, made, subject.class_path))


def result_of(case: Case, java: list[str]) -> str:
    """What one operation computes in a new JVM, or how it fails."""
    command = [*java, *case.flags, "bench.Subject", *case.arguments()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.stderr.strip().splitlines()[0] if done.returncode else done.stdout.strip()
