"""From a file to its bytes, decompressed if need be. Formats are told by their content."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO, cast

from sparql2xq.base.files import note_read
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.progress import open_file
from sparql2xq.errors import DocumentError

# docs/reference/data.md states these numbers.
FREE_SIZE = 100_000_000
MAX_RATIO = 500
"""Packed bytes may give `FREE_SIZE` bytes, plus this many times their own number."""
MAX_NESTING = 3

_MAGIC = lazy_regex(
    rb"""(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9])|(?P<xz>\xfd7zXZ\0)|(?P<lzma>\x5d\0\0)|(?P<zip>PK(?:\x03\x04|\x05\x06|00PK))
    |(?P<tar>.{257}ustar(?:\0|\ \ \0))
    |(?P<_7z>7z\xbc\xaf\x27\x1c)|(?P<RAR>Rar!\x1a\x07)|(?P<Zstandard>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)
    |(?P<LZ4>\x04\x22\x4d\x18)|(?P<lzip>LZIP\x01)|(?P<compress>\x1f\x9d)|(?P<CAB>MSCF\0)|(?P<split_zip>PK\x07\x08)""",
    re.VERBOSE | re.DOTALL,
)
_MAGIC_SIZE = 265
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma", "lzma": "lzma"}
ARCHIVES = ("zip", "tar")


def format_of(stream: BinaryIO) -> str | None:
    """The name of the way in which it is compressed or archived."""
    found = _MAGIC.match(stream.read(_MAGIC_SIZE))
    stream.seek(0)
    return found.lastgroup.replace("_", " ").strip() if found and found.lastgroup else None


def open_raw(location: Path | str) -> BinaryIO:
    """A string is a URL."""
    if isinstance(location, Path):
        return open_file(location)
    from sparql2xq.documents.finding.remote import open_remote

    return open_remote(location)


def is_compressed(location: Path | str) -> bool:
    with open_raw(location) as stream:
        return format_of(stream) in _MODULES


@contextmanager
def open_content(location: Path | str, name: str) -> Iterator[BinaryIO]:
    """The file's content, whatever its name. A failure to read it is a `DocumentError` that calls it `name`."""
    if isinstance(location, Path):
        note_read(location)
    try:
        with open_raw(location) as raw:
            yield decompressed(raw, name)
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror or error}", name) from error


def decompressed(raw: BinaryIO, name: str) -> BinaryIO:
    """`raw` itself, if it is not compressed."""
    stream = raw
    for _ in range(MAX_NESTING + 1):
        packing = format_of(stream)
        if packing is None or packing in ARCHIVES:
            return stream
        if packing not in _MODULES:
            raise DocumentError(f"the format {packing} is not read", name, hint="Unpack the file first.")
        stream = cast(BinaryIO, io.BufferedReader(_Decompressor(stream, packing, raw, name)))
    raise too_deep(name)


def refuse_bomb(unpacked: int, packed: int, name: str) -> None:
    if unpacked > FREE_SIZE + MAX_RATIO * packed:
        cause = f"it unpacks to more than {FREE_SIZE // 10**6} MB plus {MAX_RATIO} times its size (a zip bomb?)"
        raise DocumentError(cause, name, hint="If you trust the file, unpack it first.")


def too_deep(name: str) -> DocumentError:
    return DocumentError(f"it is packed more than {MAX_NESTING} levels deep", name, hint="Unpack the file first.")


class _Decompressor(io.RawIOBase):
    """It words the faults of the format, and stops a bomb."""

    def __init__(self, packed: BinaryIO, packing: str, raw: BinaryIO, name: str) -> None:
        self._packing, self._raw, self._name = packing, raw, name
        try:
            self._stream = import_module(_MODULES[packing]).open(packed)
        except ImportError:
            raise DocumentError(f"this Python was built without {packing}", name) from None

    def readable(self) -> bool:
        return True

    seekable = readable

    def tell(self) -> int:
        return int(self._stream.tell())

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._checked(self._stream.seek, offset, whence)

    def readinto(self, buffer: Any) -> int:
        return self._checked(self._stream.readinto1, buffer)

    def _checked(self, step: Any, *arguments: Any) -> int:
        try:
            outcome: int = step(*arguments)
        except EOFError as error:
            raise DocumentError(f"the {self._packing} file is cut short", self._name) from error
        except (DocumentError, MemoryError):
            raise
        except Exception as error:  # Each format has errors of its own.
            if getattr(error, "errno", None):
                raise
            raise DocumentError(f"the {self._packing} file is damaged: {error}", self._name) from error
        refuse_bomb(self.tell(), self._raw.tell(), self._name)
        return outcome
