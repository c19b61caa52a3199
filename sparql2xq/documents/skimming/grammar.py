"""What the elements seen so far are like, as a regular expression that accepts only more of the same.

All that it accepts is well-formed, and has no name, parent, attribute or datatype that was not seen. It need not accept
all such text, so an expression that is out of date is still right.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import cycle
from typing import Any, TypeAlias

import pcre2

from sparql2xq.base.guessing import FORMS, Guess
from sparql2xq.base.records import dataclass, field
from sparql2xq.documents.skimming.text import Unsure, compiled

_MOST_SHAPES = 2048
_MOST_ORDERS = 16
_LEAST_WAIT = 40
_PATTERN_BYTES_PER_STEP = 24
_CODES = [bytes((65 + number // 50, 65 + number % 50)) for number in range(_MOST_SHAPES)]
TRAILER = b"\0" + b"".join(_CODES)
"""It follows each window. An expression has no arguments, so the place where its subject is cut off in here tells it
which element it is in."""

# `\s` would also take a form feed or a vertical tab, so a window with one is never given.
_CHARACTERS = rb"[^%b\x00-\x08\x0e-\x1f\x80-\xff]*+"
_BEYOND_ASCII = (
    rb"(?:[\xc2-\xdf]T|(?:[\xe1-\xec\xee]T|\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|\xef(?!\xbf[\xbe\xbf])T)T"
    rb"|(?:\xf0[\x90-\xbf]|[\xf1-\xf3]T|\xf4[\x80-\x8f])TT)++"
).replace(b"T", rb"[\x80-\xbf]")
"""The characters of XML, in UTF-8. It is the first group of each pattern."""
_NUMBER = (
    rb"#0*+(?:[1-9]\d{5}|[1-4]\d{4}|[1-9]\d{2,3}|[4-9]\d|3[2-9]|1[03]|9);|#x0*+(?i:[1-9a-f]H{4}|[1-9a-ce]H{3}"
    rb"|d[0-7]HH|f[0-9a-e]HH|[1-9a-f]HH|[2-9a-f]H|[9ad]);"
).replace(b"H", rb"[0-9a-f]")


def _run(stops: bytes, *others: bytes) -> bytes:
    plain = _CHARACTERS % stops
    return b"%b(?:(?:%b)%b)*+" % (plain, b"|".join((*others, rb"(?=[\xc2-\xf4])(?1)")), plain)


_COMMENT = b"<!--%b-->" % _run(b"\\-", b"-(?!-)")
_INSTRUCTION = rb"<\?(?!(?i:xml)[\s?])[A-Za-z_][\w.-]*+(?:\s%b)?\?>" % _run(b"?", rb"\?(?!>)")
_CDATA = rb"<!\[CDATA\[%b\]\]>" % _run(rb"\]", rb"\](?!\]>)")


@dataclass(eq=False)
class Shape:
    """The elements with one spelling of their name, the same prefixes in scope, and the same `fixed` attributes."""

    name: bytes
    scope: frozenset[tuple[str | None, str | None]]
    fixed: dict[bytes, bytes | None]
    """Those that must be there, as their absence would mean something. Some have a quoted value that they must have."""
    orders: list[list[bytes]] = field(default_factory=list)
    """The attributes of each element are some of one of these, in that order. So none can come twice."""
    values: dict[bytes, Guess] = field(default_factory=dict)
    children: dict[Shape, Guess] = field(default_factory=dict)
    """With the datatype of their text under this parent."""

    def take_order(self, names: Sequence[bytes]) -> bool:
        """Tell whether it is a new one."""
        for order in self.orders:
            known = [name for name in names if name in order]
            # Two prefixes may stand for one namespace.
            parts = [name.partition(b":")[2] for name in {*order, *names} if b":" in name]
            if known == [name for name in order if name in known] and len(set(parts)) == len(parts):
                for before, name in zip((None, *names), names, strict=False):
                    if name not in known:
                        order.insert(order.index(before) + 1 if before else 0, name)
                return len(known) < len(names)
        if is_new := list(names) not in self.orders and len(self.orders) < _MOST_ORDERS:
            self.orders.append(list(names))
        return is_new


Entry: TypeAlias = tuple[Shape, str | None]
"""A parent, and the datatype of its text."""


@dataclass(eq=False)
class _Part:
    expressions: list[Any] = field(default_factory=list)
    wait: int = 4 * _LEAST_WAIT
    version: int = -1


class Grammar:
    """For documents with one DTD.

    It is compiled again once the tags that were not skipped have cost as much time as that does. A compiled pattern has
    at most 64 KB. Beyond that, each parent that is often met gets patterns of its own, each for some of its children.
    """

    def __init__(self) -> None:
        self.document = Shape(b"", frozenset(), {})
        self.shapes: dict[object, Shape] = {}
        self.entities = {b"amp;", b"lt;", b"gt;", b"quot;", b"apos;"}
        self.version = 0
        """It grows with all that is learnt."""
        self._whole = _Part(wait=_LEAST_WAIT)
        self._entries: dict[Entry, int] = {}
        self._parts: dict[Entry, _Part] | None = None

    def skip(self, window: bytes, start: int, entry: Entry) -> int:
        """Where the known children end that start there, with the text before each. The window has its trailer."""
        with suppress(pcre2.LibraryError):  # Its stack, which is small, overflows long before our limit on depth.
            if self._parts and (part := self._parts.get(entry)) and part.expressions:
                idle, turns = 0, cycle(part.expressions)
                while idle < len(part.expressions):
                    start, before = next(turns).search(window, start).end(), start
                    idle = idle + 1 if start == before else 1
            elif (number := self._entries.get(entry)) is not None:
                start = (
                    self._whole.expressions[0].search(window, start, len(window) - len(TRAILER) + 2 * number + 3).end()
                )
        return start

    def knows(self, text: bytes) -> bool:
        """Whether it is one known root element, and what may follow that."""
        # A text that ends in anything else might end in the code of an element.
        if self._whole.expressions and not (b"\v" in text or b"\f" in text or text[-1:] not in b"> \t\r\n"):
            with suppress(pcre2.LibraryError):
                return self._whole.expressions[0].search(text) is not None
        return False

    def count_step(self, within: Iterable[Entry]) -> None:
        if self._parts is None and self._is_due(self._whole):
            writer = _Writer(self)
            try:
                self._whole.expressions = [self._compiled(self._whole, writer.for_all())]
                self._entries = writer.entries
            except Unsure:
                self._parts = {}
        if self._parts is None:
            return
        for entry in within:
            if entry[0] is not self.document and self._is_due(part := self._parts.setdefault(entry, _Part())):
                part.expressions = list(self._split(part, entry, list(entry[0].children)))

    def _is_due(self, part: _Part) -> bool:
        part.wait -= part.version != self.version
        if is_due := part.wait <= 0 and part.version != self.version:
            part.version, part.wait = self.version, _LEAST_WAIT
        return is_due

    def _compiled(self, part: _Part, pattern: bytes) -> Any:
        part.wait += len(pattern) // _PATTERN_BYTES_PER_STEP
        return compiled(pattern)

    def _split(self, part: _Part, entry: Entry, children: list[Shape]) -> Iterator[Any]:
        try:
            yield from [self._compiled(part, _Writer(self).for_some(entry, children))] if children else ()
        except Unsure:
            for half in (children[: len(children) // 2], children[len(children) // 2 :]) if children[1:] else ():
                yield from self._split(part, entry, half)


class _Writer:
    """Each part is written once, as a group that is called by its number."""

    def __init__(self, grammar: Grammar) -> None:
        self.entries: dict[Entry, int] = {}
        self._grammar = grammar
        self._numbers: dict[object, int] = {}
        self._groups: list[bytes] = []
        self._pending: list[tuple[int, Shape]] = []
        self._call(_BEYOND_ASCII)
        entities = b"|".join(map(re.escape, sorted(grammar.entities)))
        self._reference = b"&" + self._call(b"%b|%b" % (entities, _NUMBER))

    def for_all(self) -> bytes:
        document, shapes = self._grammar.document, self._grammar.shapes.values()
        used = {(shape, text.datatype): None for each in (document, *shapes) for shape, text in each.children.items()}
        self.entries = {each: number for number, each in enumerate([*filter(_has_children, used)][:_MOST_SHAPES])}
        ways = [
            rb"(?=.*+(?<=%b))(?:%b%b)*+" % (re.escape(_CODES[number]), self._text(datatype), self._children(shape))
            for (shape, datatype), number in self.entries.items()
        ]
        return self._pattern(b"|".join([*ways, rb"%b%b\z" % (self._children(document), self._text(None))]))

    def for_some(self, entry: Entry, children: Iterable[Shape]) -> bytes:
        return self._pattern(b"(?:%b%b)*+" % (self._text(entry[1]), self._one_of(entry[0], children)))

    def _pattern(self, body: bytes) -> bytes:
        while self._pending:
            number, shape = self._pending.pop()
            self._groups[number] = self._one_of(shape, shape.children)
        return rb"(?s)(?(DEFINE)%b)\G(?:%b)" % (b"".join(b"(%b)" % group for group in self._groups), body)

    def _one_of(self, parent: Shape, children: Iterable[Shape]) -> bytes:
        options = b"|".join(self._element(child, parent.children[child].datatype) for child in children)
        return b"<(?:%b)" % (options or b"(?!)")

    def _call(self, body: bytes, key: object = None) -> bytes:
        if (number := self._numbers.setdefault(key or body, len(self._groups))) == len(self._groups):
            self._groups.append(body)
        return b"(?%d)" % (number + 1)

    def _children(self, shape: Shape) -> bytes:
        if shape not in self._numbers:
            self._pending.append((len(self._groups), shape))
        return self._call(b"", shape)

    def _element(self, shape: Shape, datatype: str | None) -> bytes:
        """After its `<`."""
        name, text = re.escape(shape.name), self._text(datatype)
        orders = [b"".join(self._attribute(shape, each) for each in order) for order in shape.orders]
        attributes = orders[0] if len(orders) == 1 else rb"(?>(?:%b)(?=\s*+[/>]))" % b"|".join(orders)
        content = b"%b(?:%b%b)*+" % (text, self._children(shape), text) if shape.children else text
        return name + self._call(rb"%b\s*+(?:>%b</%b\s*+>|/>)" % (attributes, content, name))

    def _attribute(self, shape: Shape, name: bytes) -> bytes:
        if value := shape.fixed.get(name):
            return self._call(rb"\s++%b\s*+=\s*+%b" % (re.escape(name), re.escape(value)))
        datatype = shape.values[name].datatype
        values = (
            quote + (_run(quote + b"<&", self._reference) if datatype == "string" else self._typed(datatype)) + quote
            for quote in (b'"', b"'")
        )
        attribute = rb"\s++%b%b" % (re.escape(name), self._call(rb"\s*+=\s*+(?:%b)" % b"|".join(values)))
        return attribute if name in shape.fixed else b"(?:%b)?+" % attribute

    def _text(self, datatype: str | None) -> bytes:
        """All that is between two tags."""
        aside = b"(?=<[!?])" + self._call(b"%b|%b" % (_COMMENT, _INSTRUCTION))
        if datatype is None:
            return self._call(rb"\s*+(?:%b\s*+)*+" % aside)
        if datatype == "string":
            cdata = b"(?=<!)" + self._call(_CDATA)
            return self._call(_run(rb"<&\]", self._reference, aside, cdata, rb"\](?!\]>)"))
        typed = self._typed(datatype)
        return self._call(rb"(?>%b(?=<[^!])|\s*+<!\[CDATA\[%b\]\]>\s*+)" % (typed, typed))

    def _typed(self, datatype: str | None) -> bytes:
        return self._call(_form(datatype)) if datatype else rb"\s*+"


@cache
def _form(datatype: str) -> bytes:
    return rb"\s*+(?:%b)?\s*+" % FORMS[datatype].encode()


def _has_children(entry: Entry) -> bool:
    return bool(entry[0].children)
