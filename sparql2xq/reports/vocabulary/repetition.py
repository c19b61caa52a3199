"""Finding the elements that repeat with equal values. Those are one triple, so the counts do not show them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from sparql2xq.mapping.model import DOCUMENT, Choice, Edge, LiteralRule, MappingModel, Place, Target
from sparql2xq.reports.vocabulary.counts import Counts, group_of

_ELEMENT = "urn:sparql2xq:element"
"""Names the place that stands in for literals, and starts the names of the choices that lead to it."""
_QUERY = """
SELECT ?group ?p {{ VALUES ?p {{ {properties} }} ?s ?p ?o OPTIONAL {{ ?s a ?group }} }}
GROUP BY ?group ?p HAVING (COUNT(*) > COUNT(DISTINCT ?s))
"""

Ask = Callable[[MappingModel, str], Iterable[Sequence[Any]]]


def with_equal_repeats(counts: Counts, model: MappingModel, ask: Ask) -> Counts:
    """Where the counts leave a doubt, asks the data again, through a mapping that gives elements for literals."""
    variant = _Variant(model, counts)
    places = {name: variant.place(place) for name, place in model.places.items()}
    if not variant.doubted:
        return counts
    places[_ELEMENT] = Place(_ELEMENT)
    probe = replace(model, places=places, choices={**model.choices, **variant.choices}, bare_pointers=None)
    rows = ask(probe, _QUERY.format(properties=" ".join(f"<{iri}>" for iri in sorted(variant.doubted))))
    found = frozenset((None if group is None else str(group), str(iri)) for group, iri in rows)
    return replace(counts, repeated=found)


class _Variant:
    def __init__(self, model: MappingModel, counts: Counts) -> None:
        self._model = model
        self._counts = counts
        self.doubted: set[str] = set()
        self.choices: dict[str, Choice] = {}

    def place(self, place: Place) -> Place:
        if place.name == DOCUMENT:
            return place
        return replace(place, edges=tuple(self._edge(edge, group_of(place)) for edge in place.edges))

    def _edge(self, edge: Edge, group: str | None) -> Edge:
        seen = self._counts.uses.get(group, {})
        doubted = [
            iri
            for iri in edge.properties
            if isinstance(iri, str) and iri in seen and not self._counts.repeats(group, iri)
        ]
        is_literal = isinstance(self._model.declared(edge.target), LiteralRule)
        if not (doubted and edge.axis == "child" and edge.repeats and is_literal):
            return edge
        self.doubted.update(doubted)
        return replace(edge, target=self._as_node(edge.target))

    def _as_node(self, target: Target) -> Target:
        if isinstance(target, LiteralRule):
            return _ELEMENT
        if (choice := self._model.choices.get(target)) is None:
            return target
        if (name := _ELEMENT + target) not in self.choices:
            cases = tuple((guard, self._as_node(branch)) for guard, branch in choice.cases)
            self.choices[name] = Choice(name, cases, choice.otherwise and self._as_node(choice.otherwise))
        return name
