"""The entries of a vocabulary."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from typing import Literal as OneOf

from sparql2xq.terms import RDF_VALUE

NODE_COUNTS = "SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class"
TRIPLE_COUNTS = "SELECT ?class ?p (COUNT(*) AS ?n) { ?s ?p ?o OPTIONAL { ?s a ?class } } GROUP BY ?class ?p"


@dataclass(frozen=True)
class Counts:
    """What occurs in some data: the nodes of each class, and their triples by property. None stands for no class."""

    nodes: Mapping[str, int]
    triples: Mapping[str | None, Mapping[str, int]]

    @staticmethod
    def from_rows(node_rows: Iterable[Sequence[Any]], triple_rows: Iterable[Sequence[Any]]) -> Counts:
        """From the answers to `NODE_COUNTS` and `TRIPLE_COUNTS`."""
        triples: dict[str | None, dict[str, int]] = {}
        for class_, predicate, count in triple_rows:
            triples.setdefault(None if class_ is None else str(class_), {})[str(predicate)] = int(count)
        return Counts({str(class_): int(count) for class_, count in node_rows}, triples)


class Range(NamedTuple):
    """A kind of value: a literal of a datatype, or a node of a class. The IRI is None if there is no fixed one."""

    kind: OneOf["literal", "node"]
    iri: str | None = None


@dataclass(frozen=True)
class Property:
    iri: str | None
    """None stands for all the properties that take their names from the data, as under a wildcard."""
    ranges: tuple[Range, ...] = ()
    repeats: bool = False
    steps: tuple[str, ...] = ()
    """Where its values are in the XML, seen from the subject."""
    comment: str | None = None
    count: int | None = None


@dataclass(frozen=True)
class Subject:
    """The nodes of one class, or the documents, or the other nodes that have no class."""

    kind: OneOf["class", "documents", "others"]
    iri: str | None
    properties: tuple[Property, ...]
    superclasses: tuple[str, ...] = ()
    path: str | None = None
    """One of the XML paths at which such nodes can stand."""
    comment: str | None = None
    count: int | None = None

    @property
    def text_ranges(self) -> tuple[Range, ...]:
        """The ranges of its `rdf:value`."""
        return next((entry.ranges for entry in self.properties if entry.iri == RDF_VALUE), ())


@dataclass(frozen=True)
class Vocabulary:
    prefixes: Mapping[str, str]
    subjects: tuple[Subject, ...]
    """Those nearest to the root come first."""
    first_query: str
