"""One pass that shows a document to be well-formed, and gives its specimen.

A *specimen* is a small document with each name, parent, attribute, prefix and datatype of the real one, in the order in
which they first come, and with made-up values. So whatever looks only at these may look at the specimen instead.

Expat reads the text tag by tag, and a grammar learns from it. Expat never sees the elements that the grammar knows.
"""

from __future__ import annotations

import re
from functools import lru_cache
from xml.parsers import expat

from sparql2xq.base.guessing import Guess, widest
from sparql2xq.base.names import XSI, Name
from sparql2xq.base.records import dataclass
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.scanning import new_parser
from sparql2xq.documents.skimming import text as texts
from sparql2xq.documents.skimming.grammar import TRAILER, Entry, Grammar, Shape
from sparql2xq.documents.skimming.text import QUOTED, REST_OF_TAG, UNPARSED, Text, Unsure

_UP_TO_A_TAG = re.compile(rb"(?:[^<]++|<%b)*+<(?![!?])([^\s/>]*+)(%b)" % (UNPARSED, REST_OF_TAG))
_ATTRIBUTE = re.compile(rb"([^\s=]++)\s*+=\s*+(%b)" % QUOTED)
_ENTITY = re.compile(rb"&([^\s&#;<]++;)")
_SAMPLES = {
    None: "",
    "integer": "1",
    "decimal": "1.5",
    "boolean": "true",
    "date": "2000-01-01",
    "dateTime": "2000-01-01T00:00:00",
    "string": "x",
}
_DEEPEST = 200
_LONGEST_TEXT = 1 << 26
_FREE_STEPS, _BYTES_PER_STEP = 40_000, 250


@dataclass(slots=True)
class _Open:
    shape: Shape
    text: Guess
    """Of all such elements under such a parent."""
    attributes: dict[str, str]
    fixed: dict[str, str]
    own_text: str | None = None
    """The datatype of this element's text, as far as that was new."""

    def entry(self) -> Entry:
        return self.shape, self.text.datatype


def specimen_of(document: Document, grammar: Grammar) -> tuple[Name, str]:
    """With its root. It lacks what the grammar knew before. After a failure, the grammar must not be used."""
    try:
        return _Survey(document, grammar).read()
    except expat.ExpatError as error:
        raise Unsure from error


class _Survey:
    def __init__(self, document: Document, grammar: Grammar) -> None:
        self._document = document
        self._grammar = grammar
        self._open = [_Open(grammar.document, Guess(True), {}, {})]
        self._shown = 1
        """How many of these have their start tag in the specimen."""
        self._specimen: list[str] = []
        self._pieces: list[str] = []
        self._declared: dict[str | None, str | None] = {}
        self._tag = (b"", b"")
        self._root = Name("", "")

    def read(self) -> tuple[Name, str]:
        text, parser, grammar, opened = Text(self._document), new_parser(), self._grammar, self._open
        parser.namespace_prefixes = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.StartNamespaceDeclHandler = self._declared.__setitem__
        parser.Parse(self._prolog())
        window, position, end, is_starved, steps = b"", 0, 0, True, _FREE_STEPS
        while True:
            if is_starved or (end - position < texts.WINDOW // 4 and not text.has_ended):
                steps += position // _BYTES_PER_STEP
                window, position = text.after(window[position:end]), 0
                if b"\v" in window or b"\f" in window or (end := len(window)) > _LONGEST_TEXT:
                    raise Unsure
                window += TRAILER
            start, position = position, grammar.skip(window, position, opened[-1].entry())
            if is_starved := position > start and end - position < texts.WINDOW // 4 and not text.has_ended:
                continue
            if (step := _UP_TO_A_TAG.match(window, position, end)) is None:
                if is_starved := not text.has_ended:
                    continue
                parser.Parse(window[position:end], True)
                return self._root, "".join(self._specimen)
            self._tag, position, depth = (step[1], step[2]), step.end(), len(opened)
            parser.Parse(step[0])
            # The general reader is faster where little repeats. Expat must not be holding the tag back.
            if (steps := steps - 1) < 0 or depth > _DEEPEST or self._tag[1]:
                raise Unsure
            if b"&" in step[0]:
                self._take_entities(step[0])
            grammar.count_step(map(_Open.entry, opened))

    def _prolog(self) -> bytes:
        prolog, subset = self._document.prolog, self._document.subset
        is_worth_cutting = self._document.is_small and len(subset.text) > len(prolog.rest)
        return prolog.replaced(subset.doctype(prolog.rest) if is_worth_cutting else subset.text).encode()

    def _take_entities(self, text: bytes) -> None:
        for name in set(_ENTITY.findall(text)) - self._grammar.entities:
            if self._document.subset.is_plain(f"&{name.decode()}"):
                self._grammar.entities.add(name)
                self._grammar.version += 1

    def _start(self, expanded: str, named: dict[str, str]) -> None:
        self._take_text()
        (name, rest), self._tag, parent = self._tag, (b"", b""), self._open[-1].shape
        spelled: dict[bytes, bytes] = dict(_ATTRIBUTE.findall(rest))
        fixed = {f"xmlns:{prefix}" if prefix else "xmlns": uri or "" for prefix, uri in self._declared.items()}
        attributes: dict[str, str] = {}
        for key, value in named.items():
            (namespace, local), prefix = _parts(key)
            is_fixed = namespace == XSI and local in ("type", "nil")
            (fixed if is_fixed else attributes)[f"{prefix}:{local}" if prefix else local] = value
        shape = self._shape(name, parent, spelled, fixed)
        if is_new := shape not in parent.children:
            parent.children[shape] = Guess(False)
        for key, value in attributes.items():
            if (guess := shape.values.get(key.encode())) is None:
                guess, is_new = shape.values.setdefault(key.encode(), Guess(False)), True
            if not guess.covers(value):
                guess.widen(value)
                is_new = True
        self._grammar.version += shape.take_order(list(spelled)) or is_new
        self._open.append(_Open(shape, parent.children[shape], attributes, fixed))
        if is_root := parent is self._grammar.document:
            self._root = _parts(expanded)[0]
        if is_new or is_root:
            self._show()

    def _shape(self, name: bytes, parent: Shape, spelled: dict[bytes, bytes], fixed: dict[str, str]) -> Shape:
        scope, defaulted = parent.scope, self._document.subset.defaulted
        if self._declared:
            scope = frozenset((dict(scope) | self._declared).items())
            self._declared.clear()
        needed = {
            key: value if key.decode() in fixed else None
            for key, value in (spelled.items() if fixed or defaulted else ())
            if key.decode() in fixed or key.decode() in defaulted
        }
        if (shape := self._grammar.shapes.get(key := (name, scope, frozenset(needed.items())))) is None:
            shape = self._grammar.shapes[key] = Shape(name, scope, needed)
        return shape

    def _end(self, _name: str) -> None:
        self._take_text()
        self._tag, element = (b"", b""), self._open.pop()
        if self._shown > len(self._open):
            self._specimen.append(f"{_SAMPLES[element.own_text]}</{element.shape.name.decode()}>")
            self._shown -= 1

    def _take_text(self) -> None:
        element, text = self._open[-1], "".join(self._pieces)
        self._pieces.clear()
        if not element.text.covers(text):
            element.text.widen(text)
            element.own_text = widest(element.own_text, _datatype(text))
            self._grammar.version += 1
            self._show()

    def _show(self) -> None:
        for each in self._open[self._shown :]:
            values = {key: _SAMPLES[_datatype(value)] for key, value in each.attributes.items()}
            values |= {key: "".join(map(_escaped, value)) for key, value in each.fixed.items()}
            attributes = "".join(f' {key}="{value}"' for key, value in values.items())
            self._specimen.append(f"<{each.shape.name.decode()}{attributes}>")
        self._shown = len(self._open)


@lru_cache(maxsize=1024)
def _parts(key: str) -> tuple[Name, str]:
    """The name and the prefix in what Expat gives."""
    namespace, local, prefix, *_ = (*key.split("\x01"), "") if "\x01" in key else ("", key, "")
    return Name(namespace.strip(), local), prefix


def _datatype(text: str) -> str | None:
    guess = Guess(False)
    if not guess.covers(text):
        guess.widen(text)
    return guess.datatype


def _escaped(character: str) -> str:
    return f"&#{ord(character)};" if character in '&<"\t\r\n' else character
