"""The entries of a vocabulary."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal as OneOf

from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.base.terms import RDF_VALUE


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
    """Whether a subject can have several values or, with counts, whether one has, equal ones included."""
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
    has_named_graphs: bool = False
