"""Writing equal records once, with the number of their copies. Projection makes many records equal."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any

import pcre2

from sparql2xq.documents.skimming import text as texts
from sparql2xq.documents.skimming.text import START_TAG, UNPARSED, compiled, element

COPIES = "sx-copies"
"""The attribute that each element of such a record has."""

_MOST_RECORDS = 100_000
_NAMES = re.compile(rb"<%b|(<[^\s/>]++)" % UNPARSED)


def with_copies(record: bytes, copies: int) -> bytes:
    attribute = b' %b="%d"' % (COPIES.encode(), copies)
    return _NAMES.sub(lambda found: found[0] + attribute if found[1] else found[0], record) if copies > 1 else record


class Folding:
    """Takes a projection's text from its root's start tag on. A record is a child of an element that is long.

    Nothing is folded within an element that has one of the `indivisible` local names.
    """

    def __init__(self, write: Callable[[bytes], object], indivisible: frozenset[str], within: set[str]) -> None:
        """`within` gets the local names of the elements in which something is folded."""
        self._write = write
        self._indivisible = indivisible
        self._within = within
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
                    records, _, rest = _records().sub(b"$1${2:+\x01$2:\0}", rest).partition(b"\x01")
                except pcre2.LibraryError:  # It is too deep, so the rest stays as it is.
                    self._indivisible = frozenset(self._open)
                    self._flush()
                    break
                self._records.update(records.split(b"\0")[:-1])
            is_waiting = self._open and not (is_last or rest.startswith(b"</") or len(rest) > self._batch)
            if len(self._records) > _MOST_RECORDS or not is_waiting:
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
        if self._records.total() > len(self._records):
            self._within.update(self._open)
        self._write(b"".join(map(with_copies, self._records, self._records.values())))
        self._records.clear()


@cache
def _records() -> Any:
    return compiled(rb"\G(?:(<(?!/)(?&any))|(?s:(.++)))(?(DEFINE)%b)" % element(b"any"))
