"""Patterns on the ontology, answered while compiling."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from sparql2xq.base.terms import OWL, RDF, RDF_TYPE, RDFS, Iri, Term, Triple
from sparql2xq.compiler.plan import Match, Values
from sparql2xq.syntax.sparql.algebra import (
    AlternativePath,
    InversePath,
    Path,
    RepeatedPath,
    SequencePath,
    Slot,
    Variable,
)


def names_ontology(predicate: Path | Variable, object_: Slot) -> bool:
    """Whether a triple pattern uses the ontology's vocabulary, and so matches the ontology as well as the data."""
    if predicate == Iri(RDF_TYPE):
        return isinstance(object_, Iri) and object_.value.startswith((RDF, RDFS, OWL))
    return any(
        iri.value.startswith((RDFS, OWL)) or iri.value in (RDF + "first", RDF + "rest")
        for iri in predicates_in(predicate)
    )


def predicates_in(path: Path | Variable) -> Iterator[Iri]:
    """The predicates that a path follows."""
    match path:
        case Iri():
            yield path
        case InversePath(inner) | RepeatedPath(inner):
            yield from predicates_in(inner)
        case SequencePath(parts) | AlternativePath(parts):
            for part in parts:
                yield from predicates_in(part)


class Ontology:
    def __init__(self, read: Callable[[], Sequence[Triple]]) -> None:
        self._read = read

    @cached_property
    def _by_predicate(self) -> dict[Term, list[Triple]]:
        found = defaultdict(list)
        for triple in dict.fromkeys(self._read()):
            found[triple[1]].append(triple)
        return dict(found)

    def matches(self, pattern: Match, given: Mapping[Variable, Iri]) -> Values:
        """Only the rows that agree with what is `given`."""
        slots = pattern.slots
        variables = tuple(dict.fromkeys(slot for slot in slots if isinstance(slot, Variable)))
        groups = [self._by_predicate.get(slots[1], [])] if isinstance(slots[1], Iri) else self._by_predicate.values()
        rows = []
        for group in groups:
            for triple in group:
                row: dict[Variable, Term] = dict(given)
                if all(
                    term == (row.setdefault(slot, term) if isinstance(slot, Variable) else slot)
                    for slot, term in zip(slots, triple, strict=True)
                ):
                    rows.append(tuple(row[each] for each in variables))
        return Values(variables, tuple(rows))
