"""The properties of the tree, which hold under any mapping. Only a pattern that names one sees it."""

from __future__ import annotations

from typing import Literal as OneOf

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import INTEGER, RDF, STRING, SX, Iri
from sparql2xq.compiler.view.kinds import ANY_IRI, ANY_LITERAL, ELEMENT_FRAGMENT, Kinds, literals_of
from sparql2xq.compiler.view.layout import Layout
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE, any_node_kinds
from sparql2xq.mapping.model import DOCUMENT

DOCUMENTS = Kinds(places=frozenset({DOCUMENT}))
ATTRIBUTES = Kinds(places=frozenset({ANY_ATTRIBUTE}))
ITEMS = Kinds(iri_prefixes=frozenset({ELEMENT_FRAGMENT}))
"""The items of lists, as subjects. Their IRIs are spelled out, and have this inside them."""
SPLIT = Iri(SX + "split")

_PIECES = ATTRIBUTES | ITEMS
_AXES = ("child", "next", "parent")
_VALUES = {
    **dict.fromkeys(("name", "path", "text", "ownText"), literals_of(STRING)),
    **dict.fromkeys(("position", "index", "line"), literals_of(INTEGER)),
    "xml": literals_of(RDF + "XMLLiteral"),
    "type": ANY_IRI,
    "document": DOCUMENTS,
}
_OTHER_SUBJECTS = {
    **dict.fromkeys(("parent", "index", "line", "document", "ownText"), _PIECES),
    **dict.fromkeys(("name", "path"), ATTRIBUTES),
    "text": _PIECES | ANY_LITERAL,
    "child": DOCUMENTS,
}


@dataclass(frozen=True, slots=True)
class TreeProperty:
    """Its triples are about every element. An attribute, an item or a literal has them once a query has found it."""

    name: str
    modifier: OneOf["", "+", "*"] = ""
    """An axis may be repeated, as in a path."""

    @property
    def iri(self) -> Iri:
        return Iri(SX + self.name + self.modifier)

    @property
    def is_axis(self) -> bool:
        return self.name in _AXES

    def subjects(self, layout: Layout) -> Kinds:
        if self.modifier == "*":
            return any_node_kinds(layout) | _PIECES
        return element_kinds(layout) | _OTHER_SUBJECTS.get(self.name, Kinds())

    def objects(self, layout: Layout) -> Kinds:
        if self.modifier == "*":
            return self.subjects(layout)
        if self.name == "parent":
            return any_node_kinds(layout) | ATTRIBUTES
        return _VALUES.get(self.name) or element_kinds(layout)


TREE = {each.iri.value: each for each in map(TreeProperty, (*_AXES, *_VALUES))}
"""By IRI."""
REPEATED_AXES = {each.iri.value: each for name in _AXES for each in (TreeProperty(name, "+"), TreeProperty(name, "*"))}


def tree_property(predicate: object) -> TreeProperty | None:
    iri = predicate.value if isinstance(predicate, Iri) else ""
    return TREE.get(iri) or REPEATED_AXES.get(iri)


def element_kinds(layout: Layout) -> Kinds:
    return Kinds(places=any_node_kinds(layout).places - {DOCUMENT})


def is_in_the_tree(kinds: Kinds) -> bool:
    """Whether the terms are all elements or documents, which a walk of the tree finds."""
    return kinds.only_nodes and ANY_ATTRIBUTE not in kinds.places
