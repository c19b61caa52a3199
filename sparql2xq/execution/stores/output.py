"""Outputs and answers of any size: in memory if they are small, and in a temporary file if not."""

from __future__ import annotations

import codecs
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any

from sparql2xq.base.cancellation import check_answer_size, check_output_size, patience
from sparql2xq.base.janitor import LateScratch, ScratchFile
from sparql2xq.base.records import dataclass
from sparql2xq.errors import StoreError, temporary_file_error

SEPARATOR = "\uffff"
"""Not a character of XML, so no document or query holds it."""

Write = Callable[[bytes], object]

_PIECE_SIZE = 1 << 18


class NamedFile(ScratchFile):
    """Pickling hands it over to the process that unpickles it."""

    def __reduce__(self) -> tuple[Any, ...]:
        self.remove.detach()
        return _OpenFile, (self.path,)

    def read(self, start: int) -> bytes:
        with open(self.path, "rb") as file:
            file.seek(start)
            return file.read(_PIECE_SIZE)


class NamelessFile(NamedFile):
    """Linux removes it however this process ends. It cannot be handed over."""

    def __init__(self, folder: str) -> None:
        descriptor = os.open(folder, getattr(os, "O_TMPFILE", 0) | os.O_RDWR, 0o600)
        self.path = f"/proc/self/fd/{descriptor}"
        self.remove = weakref.finalize(self, _empty_and_close, self.path, os.getpid())
        os.stat(self.path)


def _empty_and_close(name: str, owner: int) -> None:
    descriptor = int(os.path.basename(name))
    if os.getpid() == owner:
        os.ftruncate(descriptor, 0)  # The engine may still hold it open.
    os.close(descriptor)


def nameless_file() -> NamelessFile | None:
    """For a command that has needed no folder for its temporary files yet."""
    folder: object = tempfile.tempdir
    with suppress(OSError):
        return NamelessFile(folder.inside) if isinstance(folder, LateScratch) and not folder.made else None
    return None


class _OpenFile:
    """It outlasts the worker's folder, and no crash can leave it behind."""

    def __init__(self, name: str) -> None:
        if sys.platform == "win32":
            os.replace(name, moved := os.path.join(tempfile.gettempdir(), os.path.basename(name)))
            self._descriptor = os.open(moved, os.O_RDONLY | os.O_BINARY | os.O_TEMPORARY)
        else:
            self._descriptor = os.open(name, os.O_RDONLY)
            os.unlink(name)
        self.remove = weakref.finalize(self, os.close, self._descriptor)
        self._lock = threading.Lock()

    def read(self, start: int) -> bytes:
        if sys.platform != "win32":
            return os.pread(self._descriptor, _PIECE_SIZE, start)
        with self._lock:
            os.lseek(self._descriptor, start, os.SEEK_SET)
            return os.read(self._descriptor, _PIECE_SIZE)


@dataclass(frozen=True, slots=True)
class Spool:
    content: bytes | NamedFile | _OpenFile
    size: int

    @classmethod
    def of(cls, pieces: Iterable[bytes], check: Callable[[int], None] = check_answer_size) -> Spool:
        return cls.received(lambda write: [write(piece) for piece in pieces], check)

    @classmethod
    def received(cls, produce: Callable[[Write], object], check: Callable[[int], None] = check_output_size) -> Spool:
        """All that `produce` writes. `check` may refuse its size."""
        held: list[bytes] = []
        size = 0
        file: NamedFile | None = None
        stream: IO[bytes] | None = None

        def write(piece: bytes) -> None:
            nonlocal size, file, stream
            check(size := size + len(piece))
            patience(None)
            held.append(piece)
            if size > _PIECE_SIZE:
                if stream is None:
                    on_failure.callback((file := NamedFile()).remove)
                    stream = streams.enter_context(open(file.path, "wb"))  # noqa: SIM115
                stream.writelines(held)
                held.clear()

        try:
            with ExitStack() as on_failure:
                with ExitStack() as streams:
                    produce(write)
                on_failure.pop_all()
        except OSError as error:
            raise temporary_file_error(error) from error
        return cls(file or b"".join(held), size)

    def pieces(self) -> Iterator[bytes]:
        done = 0
        while done < self.size:
            try:
                piece = self.content if isinstance(self.content, bytes) else self.content.read(done)
            except OSError as error:
                raise StoreError(f"the answer cannot be read back: {error.strerror}") from error
            if not piece:
                raise StoreError("the answer cannot be read back to its end")
            done += len(piece)
            yield piece

    def discard(self) -> None:
        """Free its space now, whoever still holds this object."""
        if not isinstance(self.content, bytes):
            self.content.remove()

    def output(self, separator: str = SEPARATOR) -> TextOutput:
        return TextOutput(self.content.decode() if isinstance(self.content, bytes) else self, separator)


@dataclass(frozen=True, slots=True)
class TextOutput:
    text: str | Spool
    """A spool holds UTF-8."""
    separator: str = SEPARATOR

    def chunks(self) -> Iterator[str]:
        if isinstance(text := self.text, Spool):
            return codecs.iterdecode(text.pieces(), "utf-8")
        return (text[start : start + _PIECE_SIZE] for start in range(0, len(text), _PIECE_SIZE))


def output_of(pieces: Iterable[bytes], separator: str = SEPARATOR) -> TextOutput:
    return Spool.of(pieces, check_output_size).output(separator)


def output_in(file: NamedFile) -> TextOutput:
    """What an engine has written there."""
    size = os.path.getsize(file.path)
    return Spool(file if size > _PIECE_SIZE else file.read(0), size).output()
