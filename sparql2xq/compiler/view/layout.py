"""The graph of places, indexed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from sparql2xq.mapping.model import DOCUMENT, Edge, LiteralRule, MappingModel, SharedEdges, Target
from sparql2xq.mapping.names import Name, NameTest, Wildcard


@dataclass(frozen=True, slots=True, eq=False)
class Arc:
    """An edge, with all the places that have it."""

    edge: Edge
    sources: frozenset[str]
    rank: int
    """Tells the arcs of a layout apart. Sets of arcs are sorted by it, so that a query always gives the same XQuery."""

    def for_name(self, name: Name) -> Arc:
        """The part of a wildcard's arc that leads to this name."""
        return Arc(replace(self.edge, test=name), self.sources, self.rank)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Arc) and self.rank == other.rank and self.edge.test == other.edge.test

    def __hash__(self) -> int:
        return self.rank


NO_PLACE = ""
"""Among the places that a node may be in, says that it may be in none, as a literal's element is."""


@dataclass(frozen=True, slots=True)
class Known:
    """What is known of a node: it is in one of `places`, and if `arcs` is given, came there by one of them."""

    places: frozenset[str]
    arcs: frozenset[Arc] | None = None


def known_of_any(options: Iterable[Known | None]) -> Known | None:
    places: set[str] = set()
    arcs: set[Arc] | None = set()
    for known in options:
        if known is None:
            return None
        places |= known.places
        if arcs is not None and known.arcs is not None:
            arcs |= known.arcs
        else:
            arcs = None
    return Known(frozenset(places), None if arcs is None else frozenset(arcs))


def place_of(leaf: Target) -> str:
    return leaf if isinstance(leaf, str) else NO_PLACE


def by_rank(arcs: Iterable[Arc]) -> list[Arc]:
    return sorted(arcs, key=lambda arc: (arc.rank, arc.edge.test if isinstance(arc.edge.test, Name) else ()))


def may_overlap(one: NameTest, other: NameTest) -> bool:
    if isinstance(one, Name):
        return other.matches(one)
    if isinstance(other, Name):
        return one.matches(other)
    for first, second in ((one, other), (other, one)):
        if first.namespaces is not None:
            return any(first.allows_namespace(each) and second.allows_namespace(each) for each in first.namespaces)
    return True


class Layout:
    """`conforming` says that every element of the documents is reached by an edge. Then a name, with a few ancestors,
    is enough to tell an element's place; otherwise all its ancestors must be checked."""

    def __init__(
        self, model: MappingModel, conforming: bool, repeats: Callable[[Name], bool] = lambda _name: True
    ) -> None:
        self.model = model
        self.disjoint = model.exhaustive and not any(place.selections for place in model.places.values())
        self.conforming = conforming and self.disjoint
        self.repeats = repeats
        self.places = frozenset(model.places)
        self._leaves: dict[str, tuple[Target, ...]] = {}

    @cached_property
    def arcs(self) -> list[Arc]:
        sources: dict[Edge, set[str]] = defaultdict(set)
        sharing: dict[SharedEdges, set[str]] = defaultdict(set)
        for place in self.model.places.values():
            for edge in place.edges:
                sources[edge].add(place.name)
            for shared in place.shared:
                sharing[shared].add(place.name)
        for group, edges in self.model.edge_groups.items():
            users = [(shared.test, places) for shared, places in sharing.items() if shared.group == group]
            for edge in edges:
                name = edge.test
                if admitting := [places for test, places in users if isinstance(name, Name) and test.matches(name)]:
                    sources[edge].update(*admitting)
        return [Arc(edge, frozenset(places), rank) for rank, (edge, places) in enumerate(sources.items())]

    def leaves(self, target: Target) -> tuple[Target, ...]:
        """The places and literal rules that a target can turn out to be."""
        if isinstance(target, LiteralRule) or target not in self.model.choices:
            return (target,)
        if target not in self._leaves:
            choice = self.model.choices[target]
            options = [option for _, option in choice.cases] + ([choice.otherwise] if choice.otherwise else [])
            self._leaves[target] = tuple(dict.fromkeys(leaf for option in options for leaf in self.leaves(option)))
        return self._leaves[target]

    def places_of(self, target: Target) -> frozenset[str]:
        return frozenset(leaf for leaf in self.leaves(target) if isinstance(leaf, str))

    def outcomes(self, arcs: Iterable[Arc]) -> frozenset[str]:
        """The places that the arcs lead to, and `NO_PLACE` if one may lead to a literal."""
        return frozenset(place_of(leaf) for arc in arcs for leaf in self.leaves(arc.edge.target))

    @cached_property
    def _incoming(self) -> dict[str, list[Arc]]:
        incoming = defaultdict(list)
        for arc in self.arcs:
            for leaf in self.leaves(arc.edge.target):
                if isinstance(leaf, str) or arc.edge.axis == "child":
                    incoming[place_of(leaf)].append(arc)
        return dict(incoming)

    def arcs_into(self, places: Iterable[str]) -> frozenset[Arc]:
        return frozenset(arc for place in places for arc in self._incoming.get(place, ()))

    @cached_property
    def _child_arcs(self) -> tuple[dict[Name, list[Arc]], list[Arc]]:
        named: dict[Name, list[Arc]] = defaultdict(list)
        wild: list[Arc] = []
        for arc in self.arcs:
            if arc.edge.axis == "child":
                (named[arc.edge.test] if isinstance(arc.edge.test, Name) else wild).append(arc)
        return dict(named), wild

    def arcs_matching(self, test: NameTest) -> list[Arc]:
        """The arcs that can lead to an element which passes the test."""
        named, wild = self._child_arcs
        arcs = [arc for arc in wild if may_overlap(arc.edge.test, test)]
        if isinstance(test, Name):
            return named.get(test, []) + arcs
        return [arc for name, found in named.items() if test.matches(name) for arc in found] + arcs

    @property
    def any_node(self) -> Known | None:
        """What is known of a node that came from outside the mapping, such as by its IRI."""
        return Known(self.places | {NO_PLACE}) if self.conforming else None

    def ancestry(self, places: Iterable[str]) -> set[str]:
        """These places, and those that lead to them."""
        found, pending = set(places), list(places)
        while pending:
            place = pending.pop()
            before = {source for arc in self._incoming.get(place, ()) for source in arc.sources}
            before.update(selection.origin for selection in self.model.places[place].selections)
            pending.extend(before - found)
            found |= before
        return found

    @cached_property
    def opaque(self) -> frozenset[str]:
        """The places of skipped content: any element may stand there, and so may any below it."""
        candidates = {
            place
            for arc in self._child_arcs[1]
            if arc.edge.test == Wildcard()
            for place in arc.sources - {DOCUMENT}
            if place in self.places_of(arc.edge.target)
        }
        closed = all(self.places_of(arc.edge.target) <= candidates for arc in self.arcs if arc.sources & candidates)
        return frozenset(candidates if closed else ())
