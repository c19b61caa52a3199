"""One streaming pass over documents, which notes what each element name ever has."""

from __future__ import annotations

from dataclasses import dataclass, field

from sparql2xq.documents import limits
from sparql2xq.documents.reader import Document
from sparql2xq.documents.scanning import new_parser, scan, split_name, too_deep
from sparql2xq.mapping.names import XSI, Name
from sparql2xq.xs2owl.infer_datatypes import Guess

_XSI_NIL = Name(XSI, "nil")


@dataclass(eq=False, slots=True)
class Shape:
    """All elements of one name. The keys are names as the parser gives them, in the order in which they first came."""

    name: Name
    text: Guess
    children: dict[str, Shape] = field(default_factory=dict)
    attributes: dict[str, Guess] = field(default_factory=dict)
    """Without those in `xsi:`."""


class Survey:
    def __init__(self, strings: bool) -> None:
        self._strings = strings
        self.shapes: dict[Name, Shape] = {}
        self.roots: dict[str, Shape] = {}
        self.bindings: dict[tuple[str, str], None] = {}
        """The prefixes that were declared, each with its namespace."""

    def add(self, document: Document) -> None:
        # The handlers run for every element, so they keep their state in local variables and make few calls.
        parser = new_parser()
        current = Shape(Name("", ""), Guess(True), self.roots)
        ancestors: list[Shape] = []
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
            if len(ancestors) > limits.MAX_DEPTH:
                raise too_deep(document, parser)
            current = current.children.get(name) or self._new_child(current, name)
            if attributes:
                current = self._take_attributes(current, attributes)

        def end(name: str) -> None:
            nonlocal current
            if pieces:
                take_text()
            current = ancestors.pop()

        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = pieces.append
        parser.StartNamespaceDeclHandler = self._bind
        scan(document, parser)

    def _new_child(self, parent: Shape, key: str) -> Shape:
        name = split_name(key)
        if name not in self.shapes:
            self.shapes[name] = Shape(name, Guess(self._strings))
        parent.children[key] = self.shapes[name]
        return self.shapes[name]

    def _take_attributes(self, shape: Shape, attributes: dict[str, str]) -> Shape:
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
        return Shape(shape.name, Guess(True), shape.children) if is_nil else shape

    def _bind(self, prefix: str | None, namespace: str | None) -> None:
        if prefix and namespace:
            self.bindings[prefix, namespace.strip()] = None
