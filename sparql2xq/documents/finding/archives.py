"""Unpacking zip and tar archives to a temporary folder, since a compressed tar can only be read from its start."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from sparql2xq.base.janitor import Scratch
from sparql2xq.base.records import NamedTuple
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.finding.sniffing import FileKind, is_backup, sniff
from sparql2xq.documents.reading.compression import (
    MAX_NESTING,
    decompressed,
    format_of,
    open_raw,
    refuse_bomb,
    too_deep,
)
from sparql2xq.documents.stamps import Stamp
from sparql2xq.errors import DocumentError, StoreError, temporary_file_error

MAX_MEMBERS = 100_000
"""With those of the archives within. docs/reference/data.md states it."""

# On no system can such a name lead out of a folder, or to a device.
_SAFE_PART = lazy_regex(r'(?!(?i:con|prn|aux|nul|com\d|lpt\d)\b)[^\\:*?"<>|\0-\x1f]*[^\\:*?"<>|\0-\x1f. ]')
_UNPACK_FIRST = "Unpack the archive first."
_ENCRYPTED, _UTF_8_NAME = 0x1, 0x800
_PIECE = 1 << 14


class Member(NamedTuple):
    path: Path
    kind: FileKind
    fault: DocumentError | None = None


class _Entry(NamedTuple):
    name: str
    pieces: Callable[[], Iterator[bytes]] | None
    """None for a link."""


class Unpacked:
    """The folder lasts as long as this object does, in the process that made it."""

    def __init__(self, location: Path | str, name: str) -> None:
        self.location = location
        self.members: dict[str, Member] = {}
        """By their paths in the archive. One that is an archive is replaced by its own members."""
        self.replaced: list[str] = []
        """Paths that an earlier member had too."""
        self._name = name
        self._stamp = Stamp.of(location)
        self._count = self._size = 0
        try:
            self._scratch = Scratch()
        except OSError as error:
            raise temporary_file_error(error) from error
        self.folder = Path(os.path.realpath(self._scratch.path))
        try:
            with open_raw(location) as raw:
                self._packed_size = raw.seek(0, os.SEEK_END)
                raw.seek(0)
                self._unpack(raw, "", 1)
        except BaseException:
            self._scratch.remove()
            raise

    def is_current(self) -> bool:
        if renewed := self._stamp.renewed():
            self._stamp = renewed
        return bool(renewed) and self.folder.exists()

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process only reads the files."""
        return type(None), ()

    def _unpack(self, raw: BinaryIO, prefix: str, depth: int) -> None:
        name = f"{self._name}/{prefix}".removesuffix("/")
        if depth > MAX_NESTING:
            raise too_deep(name)
        stream = decompressed(raw, name)
        packing = format_of(stream)
        try:
            for entry in (self._zip_entries if packing == "zip" else self._tar_entries)(stream):
                self._add(entry, prefix, depth)
        except (DocumentError, StoreError, MemoryError):
            raise
        except Exception as error:  # Damage shows in many ways.
            if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise temporary_file_error(error) from error
            raise DocumentError(f"the {packing} archive is damaged or cut short: {error}", name) from error

    def _zip_entries(self, stream: BinaryIO) -> Iterator[_Entry]:
        import zipfile

        def pieces(info: zipfile.ZipInfo) -> Iterator[bytes]:
            if info.flag_bits & _ENCRYPTED:
                raise NotImplementedError("it is encrypted")
            with archive.open(info) as member:
                # Whatever is taken in is unpacked at once, and a few bytes of bzip2 can give megabytes.
                size = member.MIN_READ_SIZE = 128 if info.compress_type == zipfile.ZIP_BZIP2 else _PIECE  # type: ignore[attr-defined]
                yield from iter(partial(member.read, size), b"")

        with zipfile.ZipFile(stream) as archive:
            infos = archive.infolist()
            self._charge(len(infos), sum(info.file_size for info in infos))
            for info in infos:
                name = info.filename if info.flag_bits & _UTF_8_NAME else _as_utf_8(info.filename)
                if not (name := name.replace("\\", "/")).endswith("/"):
                    yield _Entry(name, None if stat.S_ISLNK(info.external_attr >> 16) else partial(pieces, info))

    def _tar_entries(self, stream: BinaryIO) -> Iterator[_Entry]:
        import tarfile

        def pieces(info: tarfile.TarInfo) -> Iterator[bytes]:
            member = archive.extractfile(info)
            assert member
            return iter(partial(member.read, _PIECE), b"")

        with tarfile.open(fileobj=stream, mode="r:", encoding="utf-8") as archive:
            for info in archive:
                self._charge(1, info.size)
                if info.isfile() or info.issym() or info.islnk():
                    yield _Entry(info.name, partial(pieces, info) if info.isfile() else None)
            # The library takes a missing or damaged header for the end.
            stream.seek(archive.offset)
            if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                raise EOFError("its end mark is missing")
            if any(piece.strip(b"\0") for piece in iter(partial(stream.read, _PIECE), b"")):
                raise EOFError("there is more after its end mark")

    def _charge(self, count: int, size: int) -> None:
        self._count += count
        self._size += size
        if self._count > MAX_MEMBERS:
            raise DocumentError(f"the archive has more than {MAX_MEMBERS:,} members", self._name, hint=_UNPACK_FIRST)
        refuse_bomb(self._size, self._packed_size, self._name)

    def _add(self, entry: _Entry, prefix: str, depth: int) -> None:
        parts = [part for part in entry.name.split("/") if part not in ("", ".")]
        inner = prefix + "/".join(parts)
        if inner in self.members:
            self.replaced.append(inner)
            self.members.pop(inner).path.unlink(missing_ok=True)
        if entry.pieces is None:
            self.members[inner] = Member(self._spare_path(), FileKind.LINK)
            return
        try:
            path = self._write(inner, entry.pieces())
        except NotImplementedError as error:
            cause = "it is encrypted" if "encrypted" in str(error) else "its method of compression is not read"
            self.members[inner] = Member(self._spare_path(), FileKind.XML, DocumentError(cause, hint=_UNPACK_FIRST))
            return
        kind, fault = sniff(path, inner) if path.stat().st_size else (FileKind.OTHER, None)
        if ".." in parts and kind in (FileKind.XML, FileKind.ARCHIVE):
            kind, fault = FileKind.XML, DocumentError("its path has .. in it, so it has no IRI below the archive's")
        if kind is FileKind.ARCHIVE and not is_backup(inner):
            moved = path.rename(self._spare_path())
            with moved.open("rb") as raw:
                self._unpack(raw, inner + "/", depth + 1)
            moved.unlink()
        else:
            self.members[inner] = Member(path, kind, fault)

    def _write(self, inner: str, pieces: Iterator[bytes]) -> Path:
        """Under its own name if possible, where documents find it as their DTD or include."""
        parts = inner.split("/")
        path = self.folder.joinpath("members", *parts)
        try:
            if not all(map(_SAFE_PART.fullmatch, parts)):
                raise ValueError(inner)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
        except (OSError, ValueError, RecursionError):
            path = self._spare_path()
        with path.open("wb") as file:
            file.writelines(pieces)
        return path

    def _spare_path(self) -> Path:
        return self.folder / os.urandom(8).hex()


def _as_utf_8(name: str) -> str:
    """Many programs write names in UTF-8 without saying so."""
    try:
        return name.encode("cp437").decode()
    except UnicodeError:
        return name
