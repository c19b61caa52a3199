"""A small part of a well-formed document, whose elements keep their positions and lines."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from sparql2xq.base.records import NamedTuple
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.skimming.text import (
    REST_OF_TAG,
    START_TAG,
    UNPARSED,
    Text,
    Unsure,
    compiled,
    element,
    line_ends,
)

_BETWEEN = rb"[^<]*+(?:<%b[^<]*+)*+" % UNPARSED
_STRIDE = 64
_LONGEST_ELEMENT = 1 << 22


class Excerpt(NamedTuple):
    text: str
    skipped: int
    """How many children of the root it leaves out before its first."""
    cut: frozenset[str]
    """The local names of the elements that lack some of their content."""


def excerpt(document: Document, steps: Sequence[int] | None, size: int) -> Excerpt:
    """The element that these steps lead to from the root, if any, or else about the first `size` bytes.

    Raises `Unsure` if that element, or one that it must pass over, is too long.
    """
    if document.mend:
        raise Unsure
    walk, skipped = _Walk(document, size), 0
    if steps is None:
        goes_on = walk.enter()
        while goes_on and len(walk.kept) < size:
            goes_on = walk.keep() or walk.enter() or walk.leave()
    else:
        for depth, step in enumerate(steps):
            if not walk.enter():
                break
            passed = walk.pass_over(step - 1)
            walk.kept += b"<_/>" * passed if depth else b""
            skipped += 0 if depth else passed
            if passed < step - 1:
                break
        else:
            walk.kept += walk.element()
    prolog = document.prolog
    text = (walk.kept + b"".join(b"</%b>" % name for name in reversed(walk.open))).decode(errors="replace")
    cut = frozenset(name.decode().rpartition(":")[2] for name in walk.open)
    return Excerpt("\n" * (prolog.doctype_line - 1) + prolog.doctype + text, skipped, cut)


class _Walk:
    """It stands between two tags, and sees `size` bytes ahead. Each move tells whether it could be made."""

    def __init__(self, document: Document, size: int) -> None:
        self.kept = bytearray()
        self.open: list[bytes] = []
        self._text, self._size = Text(document), size
        self._window, self._at = b"", 0

    def enter(self) -> bool:
        """The next element. An empty one is just kept."""
        if self._is_at_an_end():
            return False
        tag = START_TAG.match(self._window, self._at)
        assert tag
        self._take(self._window[self._at : tag.end()])
        self.open += [] if (is_empty := tag[1].endswith(b"/>")) else tag[1][1:-1].split(maxsplit=1)[:1]
        return not is_empty

    def leave(self) -> bool:
        if self.open[1:] and (found := self._next(_end_tag())):
            self.open.pop()
            return self._take(found)
        return False

    def keep(self) -> bool:
        """Some elements that are short."""
        return self._take(self._next(_elements(_STRIDE)) or self._next(_elements(1)))

    def element(self) -> bytes:
        """The next one, with the text before it. Nothing if its parent ends first."""
        return self._next(_elements(1)) or (b"" if self._is_at_an_end() else self._next(_elements(1), is_sure=True))

    def pass_over(self, most: int) -> int:
        """So many elements, or all that there are. Their line ends are kept."""
        left, stride = most, _STRIDE
        while left:
            count = stride if left >= stride else 1
            if found := self._next(_elements(count)) if count > 1 else self.element():
                self.kept += b"\n" * line_ends(found)
                self._at, left = self._at + len(found), left - count
            elif count > 1:
                stride = 1
            else:
                break
        return most - left

    def _is_at_an_end(self) -> bool:
        return self._next(_tag(), is_sure=True).endswith(b"</")

    def _take(self, found: bytes) -> bool:
        self.kept += found
        self._at += len(found)
        return bool(found)

    def _next(self, expression: Any, is_sure: bool = False) -> bytes:
        while len(self._window) - self._at < self._size and not self._text.has_ended:
            self._window, self._at = self._text.after(self._window[self._at :]), 0
        if not (found := expression.search(self._window, self._at, self._at + self._size)) and is_sure:
            if self._size >= _LONGEST_ELEMENT:
                raise Unsure
            self._size *= 2
            return self._next(expression, is_sure)
        return found[0] if found else b""


@cache
def _elements(count: int) -> Any:
    return compiled(rb"\G(?:%b<(?![/!?])(?&any)){%d}(?(DEFINE)%b)" % (_BETWEEN, count, element(b"any")))


@cache
def _tag() -> Any:
    """A whole start tag, or the start of an end tag."""
    return compiled(rb"\G%b<(?:/|(?![!?])%b)" % (_BETWEEN, REST_OF_TAG))


@cache
def _end_tag() -> Any:
    return compiled(rb"\G%b</[^>]*+>" % _BETWEEN)
