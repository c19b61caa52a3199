"""Finding out which terms occur in some data, and how often."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from sparql2xq.base.records import NamedTuple, dataclass, replace
from sparql2xq.base.terms import RDF_TYPE
from sparql2xq.compiler import tally_program
from sparql2xq.documents import MAX_DEPTH
from sparql2xq.execution import Executor, StoreExecutor
from sparql2xq.mapping.model import DOCUMENT, LiteralRule, MappingModel, Place
from sparql2xq.reports.vocabulary.places import classes_of

_REPEATS = """
SELECT DISTINCT ?group ?p {{
  {{ SELECT ?s ?p {{ {pieces} }} GROUP BY ?s ?p HAVING (COUNT(*) > 1 && COUNT(DISTINCT ?o) = 1) }}
  OPTIONAL {{ ?s a ?group }}
}}
"""


class PropertyUse(NamedTuple):
    triples: int
    subjects: int


def group_of(place: Place) -> str | None:
    """What the place's nodes are counted under: their own class, `DOCUMENT`, or None for all the rest."""
    if classes := classes_of(place):
        return classes[0]
    links_roots = place.name == DOCUMENT and place.terms is None and not place.assertions
    return DOCUMENT if links_roots and (place.shared or any(edge.properties for edge in place.edges)) else None


def is_plain(executor: Executor) -> bool:
    """Whether the triples are just those that the mapping gives."""
    return not executor.is_encoded and executor.compiler.derived is None


def tallied(executor: Executor) -> Counts | None:
    """In one pass. None where only `counting_query` can tell: on shards, with reasoning, or for some mappings."""
    if not (isinstance(executor, StoreExecutor) and is_plain(executor)):
        return None
    if (program := tally_program(executor.view, MAX_DEPTH)) is None:
        return None
    uses: dict[str | None, dict[str, PropertyUse]] = defaultdict(dict)
    repeated: set[tuple[str | None, str]] = set()
    whole = executor.compiler.view.layout.model.places
    for name, iri, *numbers in zip(*[iter(executor.profile.cells(program))] * 5, strict=True):
        if iri == RDF_TYPE:
            return None  # The data names classes of its own.
        place, (triples, subjects, pieces) = (
            whole.get(name) or executor.view.layout.model.places[name],
            map(int, numbers),
        )
        classes = dict.fromkeys(place.classes)
        use = PropertyUse(triples, subjects) if iri else PropertyUse(triples * len(classes), triples)
        for group in classes or [group_of(place)] * bool(iri):
            before = uses[group].get(iri or RDF_TYPE, PropertyUse(0, 0))
            uses[group][iri or RDF_TYPE] = PropertyUse(before.triples + use.triples, before.subjects + use.subjects)
            repeated.update([(group, iri)] * (pieces > subjects))
    return Counts(dict(uses), frozenset(repeated))


def counting_query(model: MappingModel) -> str:
    pattern = "{ ?s ?p ?o OPTIONAL { ?s a ?group } }"
    if model.has_named_graphs:
        triples = "{ SELECT DISTINCT ?s ?p ?o { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } } }"
        classes = "{ SELECT DISTINCT ?s ?group { { ?s a ?group } UNION { GRAPH ?g { ?s a ?group } } } }"
        pattern = f"{{ {triples} OPTIONAL {classes} }}"
    if group_of(model.places[DOCUMENT]) == DOCUMENT:
        pattern += f' UNION {{ GRAPH ?s {{ }} ?s ?p ?o BIND("{DOCUMENT}" AS ?group) }}'
    return f"SELECT ?group ?p (COUNT(*) AS ?n) (COUNT(DISTINCT ?s) AS ?m) {{ {pattern} }} GROUP BY ?group ?p"


def with_equal_repeats(counts: Counts, model: MappingModel, ask: Callable[[str], Iterable[Sequence[Any]]]) -> Counts:
    """Equal values are one triple, so the counts do not show that their element repeats. Its reifiers do."""
    doubted = {
        f"{{ ?s <{iri}> ?o ~ ?piece BIND(<{iri}> AS ?p) }}"
        for place in model.places.values()
        for edge in place.edges
        if edge.axis == "child" and edge.repeats and isinstance(model.declared(edge.target), LiteralRule)
        for iri in counts.uses.get(group_of(place), {}).keys() & edge.properties
        if not counts.repeats(group_of(place), iri)
    }
    rows = ask(_REPEATS.format(pieces=" UNION ".join(sorted(doubted)))) if doubted else ()
    return replace(counts, repeated=frozenset((None if group is None else str(group), str(iri)) for group, iri in rows))


@dataclass(frozen=True)
class Counts:
    uses: Mapping[str | None, Mapping[str, PropertyUse]]
    """By group, then by property."""
    repeated: frozenset[tuple[str | None, str]] = frozenset()
    """Groups and properties whose element is known to repeat, though its values may be equal."""

    @staticmethod
    def from_rows(rows: Iterable[Sequence[Any]]) -> Counts:
        """From the answer to `counting_query`."""
        uses: dict[str | None, dict[str, PropertyUse]] = {}
        for group, predicate, triples, subjects in rows:
            use = PropertyUse(int(triples), int(subjects))
            uses.setdefault(None if group is None else str(group), {})[str(predicate)] = use
        # Documents have no class, so they were counted among the rest as well.
        for predicate, use in uses.get(DOCUMENT, {}).items():
            both = uses[None].pop(predicate, use)
            if both.triples > use.triples:
                uses[None][predicate] = PropertyUse(both.triples - use.triples, both.subjects - use.subjects)
        return Counts(uses)

    def repeats(self, group: str | None, iri: str) -> bool:
        use = self.uses[group][iri]
        return use.triples > use.subjects or (group, iri) in self.repeated

    @cached_property
    def nodes(self) -> dict[str, int]:
        """The size of each class that occurs."""
        return {group: uses[RDF_TYPE].subjects for group, uses in self.uses.items() if group and RDF_TYPE in uses}
