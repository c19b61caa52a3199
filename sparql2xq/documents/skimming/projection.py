"""Document projection (Marian and Siméon): the text of a well-formed document, less what a query does not read.

Names count by their local part alone. That may keep too much, which does no harm.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from typing import Any

from sparql2xq.base.records import dataclass, replace
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.skimming import text as texts
from sparql2xq.documents.skimming.text import (
    MARKS,
    QUOTED,
    REST_OF_TAG,
    START_TAG,
    UNPARSED,
    Text,
    Unsure,
    compiled,
    element,
    line_ends,
    marked,
    named,
)

_TELLING = rb"xmlns(?::[^\s=]++)?+|xml:lang|[^\s:=]++:(?:type|nil)"
_STUB = b"\x01"
_FIRST_STUBS = re.compile(rb"(?:\x01<[^<\x01]*+)++")


@dataclass(frozen=True, slots=True)
class Sieve:
    """Each solution has a *carrier*: an element or attribute of one of these names, whose text holds one of the words.

    An element with no carrier in it is left out, unless it is `spared`.
    """

    elements: frozenset[str]
    attributes: frozenset[str]
    words: frozenset[str]
    """None has white space. With none at all, any text will do."""
    spared: frozenset[str]


@dataclass(frozen=True, slots=True)
class Needs:
    """Local names. An element is kept only if its parent is, and the root always is."""

    elements: frozenset[str] = frozenset()
    """Without their text."""
    subtrees: frozenset[str] = frozenset()
    attributes: frozenset[str] = frozenset()
    positions: bool = False
    """An empty stub stays for each element that is left out, so the others keep their IRIs."""
    sieves: tuple[Sieve, ...] = ()
    """Each leaves out what it can."""
    indivisible: frozenset[str] | None = None
    """Equal records may be folded, but not within these elements. With None, nowhere."""
    lines: bool = False
    """Each start tag stays on its line."""

    def __str__(self) -> str:
        rows = [("elements", self.elements), ("with all in them", self.subtrees), ("attributes", self.attributes)]
        for each in self.sieves:
            rows += [("only around", each.elements | {f"@{name}" for name in each.attributes}), ("holding", each.words)]
        rows.append(("equal records are folded, but not within", self.indivisible or frozenset()))
        lines = [f"{title}: {' '.join(sorted(names))}" for title, names in rows if names]
        return "\n".join([*lines, f"positions: {'kept' if self.positions else 'not needed'}"])

    def has_names_of(self, other: Needs) -> bool:
        has_elements = other.elements <= self.elements | self.subtrees and other.subtrees <= self.subtrees
        has_places = other.positions <= self.positions and other.lines <= self.lines
        return has_elements and other.attributes <= self.attributes and has_places

    def given(self, defaulted: frozenset[str]) -> Needs:
        """For a document whose DTD has defaults for these attributes."""
        hidden = {name.rpartition(":")[2] for name in defaulted}
        sieves = tuple(each for each in self.sieves if hidden.isdisjoint(each.attributes))
        return self if sieves == self.sieves else replace(self, sieves=sieves)


def projected(document: Document, needs: Needs, skipped: list[int] | None = None) -> Iterator[bytes]:
    """From the root's start tag on, in UTF-8. Raises `Unsure` if nothing can be left out.

    With `skipped`, the first records get no stubs, and their number goes there.
    """
    text = Text(document)
    window = text.after(b"")
    while (root := START_TAG.match(window)) is None and not text.has_ended:
        window = text.after(window)
    if root is None or root[2].decode() in needs.subtrees:
        raise Unsure
    liner = _Liner() if needs.lines else None
    if liner:
        prolog = document.prolog
        liner.owed = prolog.doctype_line - 1 + (0 if document.subset.text else line_ends(prolog.doctype.encode()))
    yield liner.tag(window, root) if liner else root[1]
    if needs.sieves[1:]:  # That with the rarest words spares the others most.
        sample = window[: len(window) // 4]
        rarest = sorted(needs.sieves, key=lambda each: sum(sample.count(word.encode()) for word in each.words))
        needs = replace(needs, sieves=tuple(rarest))
    pieces = _within(text, window[root.end() :], needs, liner)
    yield from _without_last_stubs(pieces, skipped) if needs.positions else pieces


def projected_at_once(text: bytes, needs: Needs) -> bytes:
    """Of all that follows a prolog. It is empty if even the root is left out."""
    expression, template = _expression(needs)
    kept, _, unfinished = bytes(expression.sub(template, text + MARKS)).partition(b"\0")
    if unfinished != MARKS:
        raise Unsure
    if kept.startswith(_STUB):
        return b""
    return _last_stubs().sub(b"", kept).replace(_STUB, b"") if needs.positions else kept


class _Liner:
    """Projects match by match, and gives the line ends that it has left out in a comment before the next element."""

    owed = 0

    def tag(self, text: bytes, found: re.Match[bytes]) -> bytes:
        self.owed += line_ends(text[: found.start(1)])
        return self._paid() + found[1]

    def projected(self, expression: Any, subject: bytes) -> bytes:
        pieces, counted = [], 0
        for found in expression.finditer(subject):
            if (piece := found[1]) == _STUB:
                pieces.append(_STUB + b" ".join(found[2].splitlines()) + b"/>")
                continue
            self.owed += line_ends(subject[counted : found.start(2 if piece == b"\0" else 1)])
            counted = found.end()
            starts_element = piece[:1] == b"<" and piece[1:2] != b"/"
            pieces.append(self._paid() + piece if starts_element else piece + (found[2] or b""))
        return b"".join(pieces)

    def _paid(self) -> bytes:
        count, self.owed = self.owed, 0
        return b"<!--%b-->" % (b"\n" * count) if count else b""


def _within(text: Text, window: bytes, needs: Needs, liner: _Liner | None) -> Iterator[bytes]:
    expression, template = _expression(needs)
    while True:
        # No tag has a `<` in it, so none is cut.
        end = len(window) if text.has_ended else max(window.rfind(b"<"), 0)
        subject = b"".join((memoryview(window)[:end], MARKS))
        kept = liner.projected(expression, subject) if liner else expression.sub(template, subject)
        kept, _, unfinished = kept.partition(b"\0")
        unfinished = unfinished.removesuffix(MARKS)
        yield kept
        window = unfinished + window[end:]
        if (
            len(unfinished) > texts.WINDOW // 2
            and unfinished[1] not in b"!?"
            and (tag := START_TAG.match(unfinished))
            and tag[2].decode() not in needs.subtrees
        ):
            yield liner.tag(unfinished, tag) if liner else tag[1]
            window = window[tag.end() :]
        elif not text.has_ended:
            window = text.after(window)
        elif window:
            raise Unsure
        else:
            return


def _without_last_stubs(pieces: Iterable[bytes], skipped: list[int] | None) -> Iterator[bytes]:
    expression, held = _last_stubs(), []
    for piece in filter(None, pieces):
        piece = expression.sub(b"", piece)
        if skipped is not None:
            end = found.end() if (found := _FIRST_STUBS.match(piece)) else 0
            skipped.append(piece.count(_STUB, 0, end))
            piece, skipped = piece[end:], skipped if end == len(piece) else None
        if piece.count(_STUB) == piece.count(b"<"):
            held.append(piece)
            continue
        if not piece.startswith(b"</"):
            yield from (each.replace(_STUB, b"") for each in held)
        held.clear()
        yield piece.replace(_STUB, b"")


@cache
def _last_stubs() -> Any:
    """A stub that no sibling follows is in nobody's way."""
    return compiled(rb"(?:\x01<[^<\x01]*+)++(?:(?=</)|(*SKIP)(*FAIL))")


@lru_cache(maxsize=4)
def _expression(needs: Needs) -> tuple[Any, bytes]:
    """Each match passes over what is left out, and takes what is kept next. It is in a tag unless it follows a `>`."""
    whole, kept = named(needs.subtrees), named(needs.elements - needs.subtrees)
    value = rb"\s*+=\s*+%b" % QUOTED
    groups = element(b"any")
    unread = rb"(?![/!?]|%b)(?&any)" % named(needs.elements | needs.subtrees)
    for number, sieve in enumerate(needs.sieves):
        groups += element(b"plain%d" % number, _start_tag_of_no_carrier(sieve))
        unread += rb"|(?![/!?]|%b)(?&plain%d)" % (named(sieve.spared), number)
    passed = rb"[^<]*+(?:<(?:%b)[^<]*+)*+" % (UNPARSED if needs.positions else unread + b"|" + UNPARSED)
    stub = rb"(?=(<[^\s/>]++(?:(?=[^<]*?xmlns)(?:\s++[^\s=/>]++%b)*+)?))<(?:%b)" % (value, unread)
    stub = rb"(?!</)%b%b%b" % (marked(_STUB), stub, marked(b"/>")) if needs.positions else b"(*FAIL)"
    # What the window cuts off may yet turn out to have no carrier.
    spared = [each.spared for each in needs.sieves if each.words]
    waiting = b"(?=%b)(?=%b|(?&any))" % (kept, named(frozenset.intersection(*spared))) if spared else b""
    taken = rb"</[^>]*+>|<(?=%b)(?&any)|<%b%b(?:/?>)?" % (whole, waiting, kept)
    wanted = rb"(?:%b|%b)[\s=]" % (_TELLING, named(needs.attributes, b""))
    in_tag = rb"(?:\s++(?!%b)[^\s=/>]++%b)*+(\s++[^\s=/>]++%b(?:/?>)?|\s*+/?>)" % (wanted, value, value)
    outside = rb"%b(?|%b|(%b)|%b(?s:(.++)))" % (passed, stub, taken, marked(b"\0"))
    pattern = rb"\G(?|(?<![^>])%b|%b)(?(DEFINE)%b)" % (outside, in_tag, groups)
    return compiled(pattern), b"$1$2$3" if needs.positions else b"$1$2"


def _start_tag_of_no_carrier(sieve: Sieve) -> bytes:
    """A reference may spell a word, and markup may part it."""
    words = b"|".join(re.escape(word.encode()) for word in sorted(sieve.words))
    other = rb"(?!%b%b[^<]*?(?:%b|&|<[^/]))" % (named(sieve.elements), REST_OF_TAG, words) if sieve.elements else b""
    if not sieve.attributes:
        return other + REST_OF_TAG
    carrier = rb"""%b\s*+=\s*+(?:"[^"]*?(?:%b|&)|'[^']*?(?:%b|&))""" % (named(sieve.attributes, b""), words, words)
    return rb"%b[^\s/>]++(?:\s++(?!%b)[^=/>]++=\s*+%b)*+\s*+/?>" % (other, carrier, QUOTED)
