"""Packs and reads the archive of each platform. It records no time, owner or path of this machine."""

from __future__ import annotations

import gzip
import hashlib
import io
import tarfile
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from . import licenses
from .platforms import Platform
from .tools import ROOT, Failure, commit, version

DOCUMENTS = ["README.md", "CHANGELOG.md", "docs", "examples", "scripts/first-unproved-pass"]
SUFFIXES = (".tar.gz", ".zip")
# The first day that a zip file can name in every time zone, and the same in seconds since 1970.
DATE = (1980, 1, 2, 0, 0, 0)
SECONDS = 315_619_200
UNIX = 3
# For each platform, the bytes that its binaries have at some offsets: the format, and then the processor.
SIGNATURES = {
    "linux-x86_64": {0: b"\x7fELF", 18: b"\x3e\x00"},
    "linux-aarch_64": {0: b"\x7fELF", 18: b"\xb7\x00"},
    "osx-x86_64": {0: b"\xcf\xfa\xed\xfe", 4: b"\x07\x00\x00\x01"},
    "osx-aarch_64": {0: b"\xcf\xfa\xed\xfe", 4: b"\x0c\x00\x00\x01"},
    "windows-x86_64": {0: b"MZ"},
}


@dataclass(frozen=True)
class Archive:
    """What the Maven repository takes from an archive."""

    platform: str
    binary: bytes
    licenses: dict[str, bytes]


def mode_of(name: str) -> int:
    return 0o755 if Path(name).parent.name in ("bin", "scripts") else 0o644


def as_zip(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in sorted(files.items()):
            entry = zipfile.ZipInfo(name, DATE)
            entry.create_system = UNIX
            entry.external_attr = mode_of(name) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def as_tar(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name, data in sorted(files.items()):
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            entry.mode = mode_of(name)
            entry.mtime = SECONDS
            archive.addfile(entry, io.BytesIO(data))
    return gzip.compress(content.getvalue(), compresslevel=6, mtime=0)


def documents() -> dict[str, bytes]:
    paths = [path for name in DOCUMENTS for path in [ROOT / name, *(ROOT / name).rglob("*")]]
    return {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in paths if path.is_file()}


def pack(platform: Platform, binary: Path, folder: Path, with_zig: bool) -> Path:
    """Writes the archive into `folder`. `with_zig` says whether the binary holds Zig's libraries."""
    content = binary.read_bytes()
    if not all(content.startswith(part, offset) for offset, part in SIGNATURES.get(platform.name, {}).items()):
        raise Failure(f"{binary} is no program for {platform.name}")
    files = {f"bin/{platform.executable}": content, "COMMIT": f"{commit()}\n".encode(), **documents()}
    files.update({f"licenses/{name}": text for name, text in licenses.collect(platform, with_zig).items()})

    title = f"pegjava-{version()}-{platform.name}"
    files = {f"{title}/{name}": data for name, data in files.items()}
    is_zip = platform.system == "windows"
    archive = folder / (f"{title}.zip" if is_zip else f"{title}.tar.gz")
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f"{title}.partial"
    partial.write_bytes(as_zip(files) if is_zip else as_tar(files))
    return partial.replace(archive)


def all_in(folder: Path) -> list[Path]:
    found = sorted(path for path in folder.glob(f"pegjava-{version()}-*") if path.name.endswith(SUFFIXES))
    if not found:
        raise Failure(f"{folder} has no archive of version {version()}")
    return found


def write_checksums(folder: Path) -> None:
    lines = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in all_in(folder)]
    (folder / "SHA256SUMS").write_bytes("".join(lines).encode())


def files_in(path: Path) -> dict[str, bytes]:
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as zipped:
            return {name: zipped.read(name) for name in zipped.namelist()}
    with tarfile.open(path) as tarred:
        return {entry.name: stream.read() for entry in tarred if (stream := tarred.extractfile(entry))}


def read(path: Path) -> Archive:
    title = path.name.removesuffix(".zip").removesuffix(".tar.gz")
    try:
        files = {name.removeprefix(f"{title}/"): data for name, data in files_in(path).items()}
    except (EOFError, OSError, tarfile.TarError, zipfile.BadZipFile, zlib.error) as cause:
        raise Failure(f"{path} cannot be read: {cause}") from cause
    binary = files.get("bin/pegjava") or files.get("bin/pegjava.exe")
    if binary is None or "COMMIT" not in files:
        raise Failure(f"{path} is no archive that scripts/release has written under this name")
    # Binaries of two commits would give a team different classes under one version.
    origin = files["COMMIT"].decode().strip()
    if origin != commit():
        raise Failure(f"{path} is from commit {origin}, but this checkout is at {commit()}; rebuild or remove it")
    texts = {name: text for name, text in files.items() if name.startswith("licenses/")}
    return Archive(title.removeprefix(f"pegjava-{version()}-"), binary, texts)


def read_all(folder: Path) -> list[Archive]:
    return [read(path) for path in all_in(folder)]
