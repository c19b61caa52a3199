"""One streaming pass over documents, which notes what each element name ever has."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from sparql2xq.base.names import XSI, Name
from sparql2xq.documents import MAX_DEPTH, Document, is_support_file, new_parser, scan, split_name, too_deep
from sparql2xq.mapping.xs2owl.infer_datatypes import Guess

_XSI_NIL = Name(XSI, "nil")


class Usage(NamedTuple):
    """What the elements of one name have, in the order in which it first came. `xsi:` attributes are left out."""

    name: Name
    datatype: str | None
    children: tuple[Name, ...]
    attributes: tuple[tuple[Name, str | None], ...]


class Head(NamedTuple):
    """A document's claim to prefixes."""

    root: Name
    is_support: bool
    bindings: tuple[tuple[str, str], ...]


@dataclass(eq=False, slots=True)
class _Shape:
    """A usage while it is observed. The keys are names as the parser gives them."""

    name: Name
    text: Guess
    children: dict[str, _Shape] = field(default_factory=dict)
    attributes: dict[str, Guess] = field(default_factory=dict)

    def usage(self) -> Usage:
        children = tuple(dict.fromkeys(child.name for child in self.children.values()))
        attributes = tuple((split_name(key), guess.datatype) for key, guess in self.attributes.items())
        return Usage(self.name, self.text.datatype, children, attributes)


class Observer:
    def __init__(self, strings: bool) -> None:
        self._strings = strings
        self._shapes: dict[Name, _Shape] = {}
        self._heads: dict[Head, None] = {}

    def seen(self) -> tuple[tuple[Usage, ...], tuple[Head, ...]]:
        return tuple(shape.usage() for shape in self._shapes.values()), tuple(self._heads)

    def add(self, document: Document) -> None:
        # The handlers run for every element, so they keep their state in local variables and make few calls.
        parser = new_parser()
        current = _Shape(Name("", ""), Guess(True))
        bindings: dict[tuple[str, str], None] = {}
        ancestors: list[_Shape] = []
        pieces: list[str] = []

        def take_text() -> None:
            guess = current.text
            if guess.datatype != "string" and not guess.covers(text := "".join(pieces)):
                guess.widen(text)
            pieces.clear()

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal current
            if pieces:
                take_text()
            ancestors.append(current)
            if len(ancestors) > MAX_DEPTH:
                raise too_deep(document, parser)
            current = current.children.get(name) or self._new_child(current, name)
            if attributes:
                current = self._take_attributes(current, attributes)

        def end(name: str) -> None:
            nonlocal current
            if pieces:
                take_text()
            current = ancestors.pop()

        def bind(prefix: str | None, namespace: str | None) -> None:
            if prefix and namespace:
                bindings[prefix, namespace.strip()] = None

        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = pieces.append
        parser.StartNamespaceDeclHandler = bind
        scan(document, parser)
        [root] = (shape.name for shape in current.children.values())
        self._heads[Head(root, is_support_file(document.source, root), tuple(bindings))] = None

    def _new_child(self, parent: _Shape, key: str) -> _Shape:
        name = split_name(key)
        if name not in self._shapes:
            self._shapes[name] = _Shape(name, Guess(self._strings))
        parent.children[key] = self._shapes[name]
        return self._shapes[name]

    def _take_attributes(self, shape: _Shape, attributes: dict[str, str]) -> _Shape:
        """The shape for the element's content: for a nil element, one whose text counts for nothing."""
        is_nil = False
        for key, value in attributes.items():
            guess = shape.attributes.get(key)
            if guess is None:
                name = split_name(key)
                if name.namespace == XSI:
                    is_nil = is_nil or (name == _XSI_NIL and value.strip() in ("true", "1"))
                    continue
                guess = shape.attributes[key] = Guess(self._strings)
            if guess.datatype != "string" and not guess.covers(value):
                guess.widen(value)
        return _Shape(shape.name, Guess(True), shape.children) if is_nil else shape
