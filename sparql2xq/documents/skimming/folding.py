"""Writing equal records once, with the number of their copies. Projection makes many records equal."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from typing import Any

import pcre2

from sparql2xq.documents.skimming import text as texts
from sparql2xq.documents.skimming.projection import Needs
from sparql2xq.documents.skimming.text import MARKS, START_TAG, UNPARSED, compiled, element, marked, named

COPIES = "sx-copies"
"""The attribute that each indivisible element in such a record has."""

_RECORDS_IN_A_PIECE = 5000
_COST_OF_A_RECORD = 120
"""In bytes of memory, besides its text."""


def with_copies(records: Counter[bytes], names: frozenset[str]) -> Iterator[bytes]:
    """In pieces, and in no certain order."""
    by_copies = defaultdict(list)
    for record, copies in records.items():
        by_copies[copies].append(record)
    for copies, alike in by_copies.items():
        for start in range(0, len(alike), _RECORDS_IN_A_PIECE):
            text = b"".join(alike[start : start + _RECORDS_IN_A_PIECE])
            yield _start_tags(names).sub(b'$0 %b="%d"' % (COPIES.encode(), copies), text) if copies > 1 else text


@lru_cache(maxsize=4)
def _start_tags(names: frozenset[str]) -> Any:
    return compiled(b"<(?:%b(*SKIP)(*FAIL)|%b)" % (UNPARSED, named(names)))


class Folding:
    """Takes a projection's text from its root's start tag on. A record is a child of an element that is long.

    Nothing is folded within an element that has one of the `indivisible` local names.
    """

    def __init__(self, write: Callable[[bytes], object], needs: Needs, memory: int) -> None:
        """It keeps distinct records in about `memory` bytes."""
        self._write = write
        self._weighed = needs.indivisible or frozenset()
        self._indivisible = self._weighed | needs.subtrees
        self._memory, self._size = memory, 0.0
        self.has_folded = False
        self._open: list[str] = []
        self._records = Counter[bytes]()
        self._pending: list[bytes] = []
        self._room = self._batch = texts.WINDOW // 4

    def feed(self, piece: bytes) -> None:
        """It ends between two tags."""
        self._pending.append(piece)
        self._room -= len(piece)
        if self._room < 0:
            self._fold(is_last=False)

    def end(self) -> None:
        self._fold(is_last=True)

    def _fold(self, is_last: bool) -> None:
        rest = b"".join(self._pending)
        while rest and self._indivisible.isdisjoint(self._open):
            if self._open:
                try:
                    records, _, rest = _records().sub(b"$1$2", rest + MARKS)[: -len(MARKS)].partition(b"\x01")
                except pcre2.LibraryError:  # It is too deep, so the rest stays as it is.
                    self._indivisible = frozenset(self._open)
                    self._flush()
                    break
                known, found = len(self._records), records.split(b"\0")
                self._records.update(found[:-1])
                self._size += (len(self._records) - known) * (_COST_OF_A_RECORD + len(records) / len(found))
            is_waiting = self._open and not (is_last or rest.startswith(b"</") or len(rest) > self._batch)
            if self._size > self._memory or not is_waiting:
                self._flush()
            if is_waiting or not rest:
                break
            if tag := None if rest.startswith(b"</") else START_TAG.match(rest):
                self._open.append(tag[2].decode())
            else:
                self._open.pop()
            end = tag.end() if tag else rest.index(b">") + 1
            self._write(rest[:end])
            rest = rest[end:]
        if not self._indivisible.isdisjoint(self._open):
            self._write(rest)
            rest = b""
        self._pending, self._room = [rest], self._batch

    def _flush(self) -> None:
        self.has_folded |= self._records.total() > len(self._records)
        for piece in with_copies(self._records, self._weighed):
            self._write(piece)
        self._records.clear()
        self._size = 0


@cache
def _records() -> Any:
    record, rest = rb"(<(?![/!])(?&any))" + marked(b"\0"), marked(b"\x01") + rb"(?s:(.++))"
    return compiled(rb"\G(?|%b|%b)(?(DEFINE)%b)" % (record, rest, element(b"any")))
