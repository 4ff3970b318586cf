"""Zip archives: their limits, their debris, and the folders and zips inside them."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from .foreign import HEAD_BYTES, MEMBERS_TRIED, refuse_foreign, refuse_foreign_members
from .limits import LIMITS, MEGABYTE, Limits
from .report import ChoiceNeeded, Report, refusal
from .values import quoted

MAX_NESTING = 2
ALWAYS_UNPACKED = 10 * MEGABYTE
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError)


@dataclass(frozen=True)
class Folder:
    """The files of one folder of an archive, by their names in lower case."""

    archive: zipfile.ZipFile
    path: str  # through any nested zips; empty at the top
    files: dict[str, zipfile.ZipInfo]

    def label(self, name: str) -> str:
        """A file's name as the archive spells it."""
        return _path(self.files[name]).name if name in self.files else name

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        try:
            try:
                stream = self.archive.open(self.files[name])
            except (RuntimeError, ValueError):
                cause = "It has a password or an unusual compression. Pack it again as a plain zip."
                raise refusal(self.label(name), cause, "bad_zip") from None
            with stream:
                yield stream
        except _DAMAGE:
            cause = "This part of the zip is damaged. Download or pack it again."
            raise refusal(self.label(name), cause, "bad_zip") from None

    def read(self, name: str) -> bytes:
        with self.open(name) as stream:
            return stream.read()


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08"))


def check_size(file: str, size: int, limit: int, what: str = "The file") -> None:
    if size > limit:
        cause = f"{what} takes {size / MEGABYTE:,.1f} MB; the limit is {limit / MEGABYTE:,g} MB."
        raise refusal(file, cause, "limit")


def open_zip(data: bytes, file: str, limits: Limits) -> zipfile.ZipFile:
    """Open an archive within the limits. `zipfile` never unpacks more than an entry declares."""
    check_size(file, len(data), limits.upload_bytes)
    # Counting signatures refuses a huge directory before `zipfile` builds it in memory.
    if data.count(b"PK\x01\x02") > limits.archive_entries:
        raise refusal(file, f"The zip holds more than {limits.archive_entries:,} files.", "limit")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (*_DAMAGE, ValueError, NotImplementedError):
        cause = "This is not a complete zip file. Download or pack it again."
        raise refusal(file, cause, "bad_zip") from None
    _check_unpacked(file, unpacked_size(archive), len(data), limits)
    return archive


def _check_unpacked(file: str, size: int, packed: int, limits: Limits) -> None:
    check_size(file, size, limits.unpacked_bytes, "Unpacked, the zip")
    most = max(ALWAYS_UNPACKED, limits.compression * packed)
    check_size(file, size, most, "This zip is packed tighter than any real data. Unpacked, it")


def unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(entry.file_size for entry in archive.infolist())


def _path(entry: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(entry.filename.replace("\\", "/"))


def folders_of(archive: zipfile.ZipFile, prefix: str = "") -> list[Folder]:
    files: dict[PurePosixPath, dict[str, zipfile.ZipInfo]] = {}
    for entry in archive.infolist():
        path = _path(entry)
        if entry.filename.endswith("/") or "__MACOSX" in path.parts or path.name.startswith("."):
            continue
        files.setdefault(path.parent, {})[path.name.lower()] = entry
    return [
        Folder(archive, "/".join(filter(None, (prefix, *parent.parts))), entries)
        for parent, entries in files.items()
    ]


def find_folder(
    data: bytes,
    file: str,
    markers: Collection[str],
    choice: str | None,
    limits: Limits,
    report: Report,
) -> Folder | None:
    """The one folder that holds any of the files `markers`, in the zip or in zips inside it.

    Files at the top outrank all others. Among several elsewhere, `choice` must name one.
    """
    archive = open_zip(data, file, limits)
    level, unpacked = folders_of(archive), unpacked_size(archive)
    found: dict[str, Folder] = {}
    archives = [archive]
    for depth in range(MAX_NESTING + 1):
        found |= {f.path: f for f in level if any(name in f.files for name in markers)}
        if "" in found and not choice:
            return found[""]
        nested = [(f, name) for f in level for name in f.files if name.endswith(".zip")]
        level = []
        for folder, name in nested if depth < MAX_NESTING else ():
            path = f"{folder.path}/{folder.label(name)}".removeprefix("/")
            check_size(path, folder.files[name].file_size, limits.upload_bytes)
            inner = open_zip(folder.read(name), path, limits)
            unpacked += unpacked_size(inner)
            _check_unpacked(file, unpacked, len(data), limits)
            level += folders_of(inner, path)
            archives.append(inner)
    if choice in found:
        return found[choice]
    if not found:
        for opened in archives:
            refuse_foreign_members(opened, file)
        return None
    if choice or len(found) > 1:
        lead = f"There is no feed {quoted(choice)}." if choice else "The zip holds several feeds."
        cause = f"{lead} Choose one of: {', '.join(path or '(the top)' for path in found)}."
        raise ChoiceNeeded(file, cause, "feed", list(found))
    ((path, folder),) = found.items()
    report.warn(file, None, f"The files were found inside {quoted(path)}.", "feed_folder")
    return folder


def load_path(path: Path, limits: Limits = LIMITS) -> bytes:
    """The bytes of a file, or of a folder of text files packed as a zip."""
    try:
        if not path.is_dir():
            check_size(path.name, path.stat().st_size, limits.upload_bytes)
            return path.read_bytes()
        members = sorted(path.glob("*.[tT][xX][tT]"))
        for other in sorted(filter(Path.is_file, path.iterdir()))[:MEMBERS_TRIED] if not members else ():
            with other.open("rb") as stream:
                refuse_foreign(stream.read(HEAD_BYTES), path.name)
        size = sum(member.stat().st_size for member in members)
        check_size(path.name, size, limits.unpacked_bytes, "The folder")
        buffer = io.BytesIO()
        with zipfile.ZipFile(
            buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            for member in members:
                archive.write(member, member.name)
        return buffer.getvalue()
    except OSError as error:
        raise refusal(str(path), f"{error.strerror}.", "unreadable") from None
