"""Patterns on the ontology, answered while compiling."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from sparql2xq.base.terms import OWL, RDF, RDF_TYPE, RDFS, Iri, Term, Triple
from sparql2xq.compiler.plan import Match, Values
from sparql2xq.compiler.view.kinds import ELEMENT_FRAGMENT
from sparql2xq.syntax.sparql.algebra import (
    AlternativePath,
    Bgp,
    Extend,
    Filter,
    InversePath,
    Join,
    LeftJoin,
    Path,
    Pattern,
    RepeatedPath,
    SequencePath,
    Slot,
    Variable,
)
from sparql2xq.syntax.sparql.algebra import Values as InlineData

_TYPE, _PROPERTY = Iri(RDF_TYPE), Iri(RDF + "Property")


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

    @cached_property
    def _subjects(self) -> set[Term]:
        return {triple[0] for group in self._by_predicate.values() for triple in group}

    @property
    def has_terms(self) -> bool:
        return bool(self._by_predicate)

    def describes(self, term: object) -> bool:
        """A query on an element or a document need not wait for the ontology to be read."""
        is_of_data = not isinstance(term, Iri) or ELEMENT_FRAGMENT in term.value or term.value.endswith(".xml")
        return not is_of_data and term in self._subjects

    def term_variables(self, pattern: Pattern) -> Iterator[Slot]:
        """Those that the pattern may bind to terms of the ontology."""
        match pattern:
            case Bgp(triples):
                for each in triples:
                    if names_ontology(each.predicate, each.object) or self.describes(each.subject):
                        yield from (slot for slot in (each.subject, each.object) if isinstance(slot, Variable))
            case InlineData(variables, rows):
                yield from (
                    each for row in rows for each, term in zip(variables, row, strict=True) if self.describes(term)
                )
            case Extend(inner, variable, term):
                yield from (*self.term_variables(inner), *([variable] if self.describes(term) else ()))
            case Join(patterns):
                for part in patterns:
                    yield from self.term_variables(part)
            case LeftJoin(inner) | Filter(inner):
                yield from self.term_variables(inner)

    def matches(self, pattern: Match, given: Mapping[Variable, Iri]) -> Values:
        """Only the rows that agree with what is `given`."""
        slots = pattern.slots
        variables = tuple(dict.fromkeys(slot for slot in slots if isinstance(slot, Variable)))
        groups = [self._by_predicate.get(slots[1], [])] if isinstance(slots[1], Iri) else self._by_predicate.values()
        if (slots[1], given.get(slots[2], slots[2])) == (_TYPE, _PROPERTY):  # type: ignore[arg-type]
            kinds = ((subject, kind.value) for subject, _, kind in next(iter(groups)) if isinstance(kind, Iri))
            properties = (each for each, kind in kinds if kind.startswith((RDF, OWL)) and kind.endswith("Property"))
            groups = [[(each, _TYPE, _PROPERTY) for each in dict.fromkeys(properties)]]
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
