"""An answer of any size on its way from one process to another."""

from __future__ import annotations

import codecs
import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from sparql2xq.errors import StoreError, temporary_file_error
from sparql2xq.xquery.program import Output

_PIECE_SIZE = 1 << 18


class Descriptor:
    """Owns an open file or socket. A channel passes it on as such."""

    def __init__(self, number: int) -> None:
        self.number = number
        weakref.finalize(self, os.close, number)


@dataclass(frozen=True, slots=True)
class Spool:
    """Bytes in memory if they are few, and else in a file with no name, which no crash can leave behind."""

    content: bytes | Descriptor
    size: int

    @classmethod
    def of(cls, pieces: Iterable[bytes]) -> Spool:
        rest, start = iter(pieces), bytearray()
        for piece in rest:
            start += piece
            if len(start) > _PIECE_SIZE:
                return cls._in_file(chain([bytes(start)], rest))
        return cls(bytes(start), len(start))

    @classmethod
    def _in_file(cls, pieces: Iterable[bytes]) -> Spool:
        try:
            with tempfile.TemporaryFile() as file:
                file.writelines(pieces)
                file.flush()
                return cls(Descriptor(os.dup(file.fileno())), file.tell())
        except OSError as error:
            raise temporary_file_error(error) from error

    def pieces(self) -> Iterator[bytes]:
        if isinstance(self.content, bytes):
            yield self.content
            return
        done = 0
        while done < self.size:
            if not (piece := os.pread(self.content.number, _PIECE_SIZE, done)):
                raise StoreError("the answer cannot be read back to its end")
            done += len(piece)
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
