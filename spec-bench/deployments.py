"""Downloads the applications of applications/apps.toml, and runs their workloads."""

import os
import re
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

import support

FOLDER = Path(__file__).resolve().parent / "applications"
DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1"
# Times, identity hashes and the JVM's own log lines differ from run to run.
UNSTABLE = re.compile(r"\d+ ms|\d\d:\d\d:\d\d|@[0-9a-f]{5,8}|^\[[\d.]+s\].*", re.MULTILINE)


@dataclass(frozen=True)
class Run:
    cpu_seconds: float
    wall_seconds: float
    kilobytes: int
    # Only a steady workload has this: the CPU time of one late repetition.
    steady_nanoseconds: int
    # Sorted, since threads print in any order.
    lines: list[str]


@dataclass(frozen=True)
class Application:
    """One table of apps.toml, which explains the fields."""

    name: str
    jars: list[str]
    short: str
    long: str | None = None
    steady: str | None = None
    sources: str | None = None
    driver: str | None = None
    input: str | None = None
    files: dict[str, str] = field(default_factory=dict)
    jdk: int = 17
    held_out: bool = False

    @property
    def folder(self) -> Path:
        return support.cache_folder() / "apps" / self.name

    def fetch(self) -> None:
        """Fills the folder `lib` with its jars, and puts the files of its workloads beside that."""
        if (self.folder / "fetched").exists():
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "pom.xml").write_text(
            "<project><modelVersion>4.0.0</modelVersion>"
            "<groupId>apps</groupId><artifactId>app</artifactId><version>1</version>"
            f"<dependencies>{''.join(map(dependency, self.jars))}</dependencies></project>"
        )
        self.maven("copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=lib")
        for name, text in self.files.items():
            (self.folder / name).write_text(text)
        with tempfile.TemporaryDirectory() as scratch:
            if self.sources:
                self.maven("copy", f"-Dartifact={self.sources}:jar:sources", f"-DoutputDirectory={scratch}")
                zipfile.ZipFile(next(Path(scratch).glob("*.jar"))).extractall(self.folder / "src")
            if self.driver:
                tools = support.jdk(self.jdk) / "bin"
                classes = Path(scratch, "classes")
                drivers = [FOLDER / self.driver, *([FOLDER / "Steady.java"] if self.steady else [])]
                flags = ["-proc:none", "-parameters", "-cp", f"{self.folder}/lib/*", "-d", str(classes)]
                support.output_of(tools / "javac", *flags, *drivers)
                support.output_of(tools / "jar", "cf", self.folder / "lib/driver.jar", "-C", classes, ".")
        (self.folder / "fetched").touch()

    def maven(self, goal: str, *options: str) -> None:
        support.output_of("mvn", "-B", "-q", "-f", self.folder / "pom.xml", f"{DEPENDENCY_PLUGIN}:{goal}", *options)

    def run(self, jars: str, release: int, workload: str, java_options: list[str]) -> Run:
        """Runs the arguments `workload` on the jars in the folder `jars`."""
        class_path = os.pathsep.join(str(jar) for jar in sorted((self.folder / jars).glob("*.jar")))
        command = [str(support.jdk(release) / "bin/java"), *java_options, "-cp", class_path, *workload.split()]
        given = self.folder / self.input if self.input else Path(os.devnull)
        with given.open() as stdin, tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
            start = time.monotonic()
            with subprocess.Popen(command, cwd=self.folder, stdin=stdin, stdout=stdout, stderr=stderr) as process:
                _, status, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - start
            stdout.seek(0)
            stderr.seek(0)
            printed = stdout.read()
            if status or not printed:
                sys.exit(f"{self.name} fails on {jars}: {printed[-1000:]}{stderr.read()[-2000:]}")
        steady = int((self.folder / "steady.txt").read_text()) if workload == self.steady else 0
        lines = sorted(line.rstrip() for line in UNSTABLE.sub("", printed).splitlines())
        return Run(usage.ru_utime + usage.ru_stime, seconds, usage.ru_maxrss, steady, lines)


def dependency(coordinates: str) -> str:
    parts = zip(("groupId", "artifactId", "version", "classifier"), coordinates.split(":"), strict=False)
    return "<dependency>" + "".join(f"<{tag}>{text}</{tag}>" for tag, text in parts) + "</dependency>"


def applications() -> list[Application]:
    tables = tomllib.loads((FOLDER / "apps.toml").read_text())
    return [Application(name, **table) for name, table in tables.items()]
