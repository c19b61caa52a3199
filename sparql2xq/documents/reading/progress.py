"""Telling how far the reading has come, also within one large file."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.source import Source

_LARGE = 1 << 21
_WATCHED: ContextVar[tuple[Path, Callable[[int], None]] | None] = ContextVar("watched", default=None)


def with_progress(sources: Sequence[Source], options: ReadOptions) -> Iterator[Source]:
    """The sources, reporting each as done when the next is asked for, and a large one as its file is read."""
    if (progress := options.progress) is None:
        yield from sources
        return
    sizes = list(map(_size, sources))
    done, furthest, size, total = 0, 0, 0, sum(sizes)

    def reach(position: int) -> None:
        nonlocal furthest
        if furthest + _LARGE // 2 <= done + position < done + size:
            progress(furthest := done + position, total)

    progress(done, total)
    for source, size in zip(sources, sizes, strict=True):
        _WATCHED.set((source.path, reach) if size > _LARGE else None)
        try:
            yield source
        finally:
            _WATCHED.set(None)
        done += size
        progress(done, total)


def _size(source: Source) -> int:
    try:
        return os.stat(source.path).st_size
    except (OSError, ValueError):
        return 0


def open_file(path: Path) -> BinaryIO:
    watched = _WATCHED.get()
    return io.BufferedReader(_WatchedFile(*watched)) if watched and watched[0] == path else path.open("rb")


class _WatchedFile(io.FileIO):
    def __init__(self, path: Path, reach: Callable[[int], None]) -> None:
        super().__init__(path)
        self._reach = reach

    def readinto(self, buffer: object, /) -> int | None:
        count = super().readinto(buffer)  # type: ignore[arg-type]
        if count and count > io.DEFAULT_BUFFER_SIZE // 2:  # A look at the file's end is no progress.
            self._reach(self.tell())
        return count
