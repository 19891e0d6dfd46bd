"""Writes a Maven repository as plain files, which any web server or shared folder can serve."""

from __future__ import annotations

import hashlib
import shutil
import tempfile
from pathlib import Path

from .archives import Archive, as_zip
from .tools import IS_WINDOWS, ROOT, Failure, find, path_from, run, set_up, version

GROUP = "org.pegjava"
MAVEN_PLUGIN = "pegjava-maven-plugin"
GRADLE_PLUGIN = "pegjava-gradle-plugin"
# Gradle finds a plugin's jar through a POM that is named after the plugin's id.
GRADLE_MARKER = "org.pegjava.gradle.plugin"
BINARY = "pegjava-binary"
DIGESTS = ["md5", "sha1", "sha256", "sha512"]

# With any other packaging, Gradle would look for a file without a classifier.
BINARY_POM = """\
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>{group}</groupId>
  <artifactId>{artifact}</artifactId>
  <version>{version}</version>
  <packaging>pom</packaging>
</project>
"""
ARTIFACT_METADATA = """\
<metadata>
  <groupId>{group}</groupId>
  <artifactId>{artifact}</artifactId>
  <versioning>
    <latest>{version}</latest>
    <release>{version}</release>
    <versions>{versions}</versions>
  </versioning>
</metadata>
"""
# This lets a goal be called as `pegjava:optimize`.
GROUP_METADATA = """\
<metadata>
  <plugins>
    <plugin><name>pegjava</name><prefix>pegjava</prefix><artifactId>{artifact}</artifactId></plugin>
  </plugins>
</metadata>
"""


def gradle() -> Path:
    command = path_from("find-gradle")
    return command.with_name("gradle.bat") if IS_WINDOWS else command


def prepare() -> None:
    """Installs what building the plugins needs, or names it."""
    set_up("plugins")
    find("mvn")
    gradle()


def build_plugins() -> dict[str, dict[str, bytes]]:
    """For each artifact, its files by how their names end. The build uses a copy, which has no stale classes."""
    with tempfile.TemporaryDirectory() as scratch:
        sources = Path(scratch, "plugins")
        published = Path(scratch, "published")
        shutil.copytree(ROOT / "plugins", sources, ignore=shutil.ignore_patterns("target", "build", ".gradle"))
        run("mvn", "--batch-mode", "--quiet", "--file", sources / "maven", "package")
        options = ["--quiet", "--no-daemon", "--project-dir", str(sources / "gradle")]
        run(gradle(), *options, f"-Dmaven.repo.local={published}", "publishToMavenLocal")

        def built(artifact: str, ending: str, folder: Path | None = None) -> bytes:
            folder = folder or published.joinpath(*GROUP.split("."), artifact, version())
            file = folder / f"{artifact}-{version()}{ending}"
            if not file.is_file():
                raise Failure(f"{file.name} was not built; the plugins must have the version of the command")
            return file.read_bytes()

        return {
            MAVEN_PLUGIN: {
                ".jar": built(MAVEN_PLUGIN, ".jar", sources / "maven/target"),
                ".pom": (sources / "maven/pom.xml").read_bytes(),
            },
            GRADLE_PLUGIN: {ending: built(GRADLE_PLUGIN, ending) for ending in [".jar", ".pom", ".module"]},
            GRADLE_MARKER: {".pom": built(GRADLE_MARKER, ".pom")},
        }


def binary_files(archives: list[Archive]) -> dict[str, bytes]:
    files = {".pom": BINARY_POM.format(group=GROUP, artifact=BINARY, version=version()).encode()}
    for archive in archives:
        files[f"-{archive.platform}.exe"] = archive.binary
        files[f"-{archive.platform}-licenses.zip"] = as_zip(archive.licenses)
    return files


def write_with_checksums(file: Path, content: bytes) -> None:
    file.write_bytes(content)
    for digest in DIGESTS:
        checksum = hashlib.new(digest, content, usedforsecurity=False).hexdigest()
        file.with_name(f"{file.name}.{digest}").write_text(checksum)


def write_artifact(folder: Path, files: dict[str, bytes]) -> None:
    """Replaces this version of the artifact in `folder`. Other versions stay."""
    artifact = folder.name
    current = folder / version()
    current.mkdir(parents=True, exist_ok=True)
    for earlier in current.glob(f"{artifact}-{version()}*"):
        earlier.unlink()
    for ending, content in files.items():
        write_with_checksums(current / f"{artifact}-{version()}{ending}", content)
    versions = "".join(f"<version>{path.name}</version>" for path in sorted(folder.iterdir()) if path.is_dir())
    metadata = ARTIFACT_METADATA.format(group=GROUP, artifact=artifact, version=version(), versions=versions)
    write_with_checksums(folder / "maven-metadata.xml", metadata.encode())


def write(archives: list[Archive], folder: Path) -> Path:
    group = folder.joinpath(*GROUP.split("."))
    for artifact, files in {**build_plugins(), BINARY: binary_files(archives)}.items():
        write_artifact(group / artifact, files)
    write_with_checksums(group / "maven-metadata.xml", GROUP_METADATA.format(artifact=MAVEN_PLUGIN).encode())
    return folder
