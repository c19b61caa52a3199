"""OWL expressions as values, and their triples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count
from typing import TypeAlias

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import LANG_STRING, OWL, RDF, RDF_TYPE, RDFS, BlankNode, Iri, Literal, Term, Triple
from sparql2xq.mapping.xs2owl.components import Documentation

CLASS = OWL + "Class"
DATATYPE = RDFS + "Datatype"
THING = OWL + "Thing"
_ANNOTATIONS = "urn:sparql2xq:ontology#"
"""For what a schema says and OWL cannot."""


@dataclass(frozen=True, slots=True)
class Anonymous:
    """A blank node with its properties. It is written anew at each use, as OWL's mapping to RDF asks."""

    properties: tuple[tuple[str, Expression], ...]


Expression: TypeAlias = "str | Literal | Anonymous | tuple[Expression, ...]"
"""A string is an IRI, and a tuple is a list."""


def anonymous(kind: str, **owl_properties: Expression) -> Anonymous:
    return Anonymous(((RDF_TYPE, kind), *((OWL + name, value) for name, value in owl_properties.items())))


def union(kind: str, members: Iterable[Expression]) -> Expression:
    distinct = tuple(dict.fromkeys(members))
    return distinct[0] if len(distinct) == 1 else anonymous(kind, unionOf=distinct)


def intersection(members: Iterable[Expression]) -> Expression:
    distinct = tuple(dict.fromkeys(members))
    return distinct[0] if len(distinct) == 1 else anonymous(CLASS, intersectionOf=distinct)


def _comments(documentation: Iterable[Documentation]) -> Iterator[tuple[str, Literal]]:
    for text, language in dict.fromkeys(documentation):
        yield RDFS + "comment", Literal(text, LANG_STRING, language) if language else Literal(text)


class OntologyGraph:
    def __init__(self) -> None:
        self.triples: list[Triple] = []
        self._stated: set[tuple[str, str, Expression]] = set()
        self._iris: dict[str, Iri] = {}
        self._labels = count(1)
        self._enumerations: dict[object, BlankNode] = {}

    def add(self, subject: str, predicate: str, value: Expression) -> None:
        if (subject, predicate, value) not in self._stated:
            self._stated.add((subject, predicate, value))
            self._link(self._iri(subject), predicate, value)

    def describe(self, subject: str, label: str | None, documentation: Iterable[Documentation]) -> None:
        if label:
            self.add(subject, RDFS + "label", Literal(label))
        for comment in _comments(documentation):
            self.add(subject, *comment)

    def add_constraint(self, subject: str, text: str) -> None:
        self.add(subject, self._annotation("constraint"), Literal(text))

    def add_enumeration(self, subject: str, meanings: tuple[tuple[Literal, tuple[Documentation, ...]], ...]) -> None:
        """The same values are written once, however many properties and datatypes have them."""
        enumeration = self._annotation("enumeration")
        if (node := self._enumerations.get(meanings)) is not None:
            self.triples.append((self._iri(subject), self._iri(enumeration), node))
            return
        node = self._enumerations[meanings] = self._link_to_blank(self._iri(subject), enumeration)
        for code, documentation in meanings:
            member = Anonymous(((self._annotation("code"), code), *_comments(documentation)))
            self._link(node, self._annotation("member"), member)

    def _annotation(self, name: str) -> str:
        self.add(_ANNOTATIONS + name, RDF_TYPE, OWL + "AnnotationProperty")
        return _ANNOTATIONS + name

    def _iri(self, iri: str) -> Iri:
        return self._iris.get(iri) or self._iris.setdefault(iri, Iri(iri))

    def _link(self, subject: Term, predicate: str, value: Expression) -> None:
        match value:
            case str():
                self.triples.append((subject, self._iri(predicate), self._iri(value)))
            case Literal():
                self.triples.append((subject, self._iri(predicate), value))
            case Anonymous(properties):
                node = self._link_to_blank(subject, predicate)
                for inner in properties:
                    self._link(node, *inner)
            case _:
                for item in value:
                    subject, predicate = self._link_to_blank(subject, predicate), RDF + "rest"
                    self._link(subject, RDF + "first", item)
                self._link(subject, predicate, RDF + "nil")

    def _link_to_blank(self, subject: Term, predicate: str) -> BlankNode:
        node = BlankNode(f"o{next(self._labels)}")
        self.triples.append((subject, self._iri(predicate), node))
        return node
