"""One streaming pass over documents, which notes what each element name ever has."""

from __future__ import annotations

from collections.abc import Iterable

from sparql2xq.base.guessing import Guess, widest
from sparql2xq.base.names import XSI, Name
from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.documents import MAX_DEPTH, Document, is_support_file, new_parser, scan, split_name, too_deep

_XSI_NIL = Name(XSI, "nil")


class Usage(NamedTuple):
    """What the elements of one name have, in the order in which it first came. `xsi:` attributes are left out."""

    name: Name
    datatype: str | None
    children: tuple[tuple[Name, str | None], ...]
    """Each with the datatype of its text under this parent."""
    attributes: tuple[tuple[Name, str | None], ...]


class Head(NamedTuple):
    """A document's claim to prefixes."""

    root: Name
    is_support: bool
    bindings: tuple[tuple[str, str], ...]


class Structure(NamedTuple):
    """What one document or many show, as a value that can be compared and sent to another process."""

    usages: tuple[Usage, ...]
    heads: tuple[Head, ...]


def merged(parts: Iterable[Structure]) -> Structure:
    usages: dict[Name, Usage] = {}
    heads: dict[Head, None] = {}
    for part in parts:
        heads.update(dict.fromkeys(part.heads))
        for new in part.usages:
            if (old := usages.setdefault(new.name, new)) != new:
                children = tuple(widest_by_name(old.children + new.children).items())
                attributes = tuple(widest_by_name(old.attributes + new.attributes).items())
                usages[new.name] = Usage(new.name, widest(old.datatype, new.datatype), children, attributes)
    return Structure(tuple(usages.values()), tuple(heads))


def widest_by_name(guesses: Iterable[tuple[Name, str | None]]) -> dict[Name, str | None]:
    datatypes: dict[Name, str | None] = {}
    for name, datatype in guesses:
        datatypes[name] = widest(datatypes.get(name), datatype)
    return datatypes


def observe(document: Document, strings: bool) -> Structure:
    """`strings` turns the guessing of datatypes off."""
    return _Observer(strings).read(document)


@dataclass(eq=False, slots=True)
class _Shape:
    """A usage while it is observed. The keys are names as the parser gives them. Each parent has its own `text`."""

    name: Name
    text: Guess
    children: dict[str, _Shape] = field(default_factory=dict)
    attributes: dict[str, Guess] = field(default_factory=dict)

    def child_types(self) -> tuple[tuple[Name, str | None], ...]:
        return tuple(widest_by_name((child.name, child.text.datatype) for child in self.children.values()).items())

    def usage(self, datatype: str | None) -> Usage:
        attributes = tuple((split_name(key), guess.datatype) for key, guess in self.attributes.items())
        return Usage(self.name, datatype, self.child_types(), attributes)


class _Observer:
    def __init__(self, strings: bool) -> None:
        self._strings = strings
        self._shapes: dict[Name, _Shape] = {}

    def read(self, document: Document) -> Structure:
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
        datatypes = widest_by_name(each for shape in (current, *self._shapes.values()) for each in shape.child_types())
        usages = tuple(shape.usage(datatypes[name]) for name, shape in self._shapes.items())
        return Structure(usages, (Head(root, is_support_file(document.source, root), tuple(bindings)),))

    def _new_child(self, parent: _Shape, key: str) -> _Shape:
        shape = _Shape(split_name(key), Guess(self._strings))
        first = self._shapes.setdefault(shape.name, shape)
        shape.children, shape.attributes = first.children, first.attributes
        parent.children[key] = shape
        return shape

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
