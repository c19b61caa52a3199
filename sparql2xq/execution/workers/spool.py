"""An answer of any size on its way from one process to another."""

from __future__ import annotations

import codecs
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from sparql2xq.base.cancellation import check_answer_size, patience
from sparql2xq.documents import remove_own_file
from sparql2xq.errors import StoreError, temporary_file_error
from sparql2xq.syntax.xquery.program import Output

_PIECE_SIZE = 1 << 18


class _NamedFile:
    """Pickling hands it over to the process that unpickles it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.discard = weakref.finalize(self, remove_own_file, name, os.getpid())

    def __reduce__(self) -> tuple[Any, ...]:
        self.discard.detach()
        return _OpenFile, (self.name,)

    def read(self, start: int) -> bytes:
        with open(self.name, "rb") as file:
            file.seek(start)
            return file.read(_PIECE_SIZE)


class _OpenFile:
    """It outlasts the worker's folder, and no crash can leave it behind."""

    def __init__(self, name: str) -> None:
        if sys.platform == "win32":
            os.replace(name, moved := os.path.join(tempfile.gettempdir(), os.path.basename(name)))
            self._descriptor = os.open(moved, os.O_RDONLY | os.O_BINARY | os.O_TEMPORARY)
        else:
            self._descriptor = os.open(name, os.O_RDONLY)
            os.unlink(name)
        self.discard = weakref.finalize(self, os.close, self._descriptor)
        self._lock = threading.Lock()

    def read(self, start: int) -> bytes:
        if sys.platform != "win32":
            return os.pread(self._descriptor, _PIECE_SIZE, start)
        with self._lock:
            os.lseek(self._descriptor, start, os.SEEK_SET)
            return os.read(self._descriptor, _PIECE_SIZE)


@dataclass(frozen=True, slots=True)
class Spool:
    """Bytes in memory if they are few, and else in a file."""

    content: bytes | _NamedFile | _OpenFile
    size: int

    @classmethod
    def of(cls, pieces: Iterable[bytes]) -> Spool:
        rest, start = _limited(pieces), bytearray()
        for piece in rest:
            start += piece
            if len(start) > _PIECE_SIZE:
                try:
                    return cls._in_file(chain([bytes(start)], rest))
                except OSError as error:
                    raise temporary_file_error(error) from error
        return cls(bytes(start), len(start))

    @classmethod
    def _in_file(cls, pieces: Iterable[bytes]) -> Spool:
        descriptor, name = tempfile.mkstemp(prefix="sparql2xq-")
        content = _NamedFile(name)
        try:
            with open(descriptor, "wb") as file:
                file.writelines(pieces)
                return cls(content, file.tell())
        except BaseException:
            content.discard()
            raise

    def pieces(self) -> Iterator[bytes]:
        if isinstance(self.content, bytes):
            yield self.content
            return
        done = 0
        while done < self.size:
            if not (piece := self.content.read(done)):
                raise StoreError("the answer cannot be read back to its end")
            done += len(piece)
            yield piece

    def discard(self) -> None:
        """Free its space now, whoever still holds this object."""
        if not isinstance(self.content, bytes):
            self.content.discard()


def _limited(pieces: Iterable[bytes]) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        check_answer_size(size := size + len(piece))
        patience(None)
        yield piece


@dataclass(frozen=True, slots=True)
class SpooledOutput:
    spool: Spool
    separator: str

    @classmethod
    def of(cls, output: Output) -> SpooledOutput:
        return cls(Spool.of(map(str.encode, output.chunks())), output.separator)

    def chunks(self) -> Iterator[str]:
        return codecs.iterdecode(self.spool.pieces(), "utf-8")
