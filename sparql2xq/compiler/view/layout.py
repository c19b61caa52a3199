"""The graph of places, indexed."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import IntEnum, auto
from functools import cached_property

from sparql2xq.base.names import XML, Name, NameTest, Wildcard, may_overlap
from sparql2xq.base.records import dataclass, replace
from sparql2xq.mapping.model import DOCUMENT, Edge, LiteralRule, MappingModel, SharedEdges, Target, XsiType


@dataclass(frozen=True, slots=True, eq=False)
class Arc:
    """An edge, with all the places that have it."""

    edge: Edge
    sources: frozenset[str]
    rank: int
    """Tells the arcs of a layout apart. Sets of arcs are sorted by it, so that a query always gives the same XQuery."""
    refuses_types: bool = False
    """The edge leaves out the cases of xsi:type, so an element that has one must end the query with an error."""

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


class Trust(IntEnum):
    """How far the documents are known to keep to an exhaustive mapping. The more, the fewer ancestors tell a place."""

    NONE = auto()
    ELEMENTS = auto()
    """Every element is reached by an edge."""
    VALID = auto()
    """Every attribute is too, and each xsi:type is one that the schema allows there."""


class Layout:
    def __init__(self, model: MappingModel, trust: Trust) -> None:
        self.model = model
        self.has_selections = any(place.selections for place in model.places.values())
        self.disjoint = model.exhaustive and not self.has_selections
        self.trust = trust if self.disjoint else Trust.NONE
        self.places = frozenset(model.places)
        self._ways: dict[str, dict[str, frozenset[Name]]] = {}
        self.leaves = model.leaves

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
        for edge in [edge for edge in sources if not edge.repeats]:
            # How often a schema allows an element changes no answer, so it must not make two arcs of one.
            if (repeating := Edge(edge.axis, edge.test, edge.target, edge.properties)) in sources:
                sources[repeating] |= sources.pop(edge)
        return [Arc(edge, frozenset(places), rank) for rank, (edge, places) in enumerate(sources.items())]

    def build_indexes(self) -> None:
        """They are otherwise built when first needed."""
        _ = self._incoming, self._by_name, self.selected_by_type, self.opaque, self.any_node

    def places_of(self, target: Target) -> frozenset[str]:
        return frozenset(leaf for leaf in self.leaves(target) if isinstance(leaf, str))

    def ways(self, target: Target) -> dict[str, frozenset[Name]]:
        """For each place that a target can turn out to be, the values of xsi:type that lead there, if it needs one."""
        if isinstance(target, LiteralRule) or target not in self.model.choices:
            return {} if isinstance(target, LiteralRule) else {target: frozenset()}
        if target not in self._ways:
            choice = self.model.choices[target]
            found: dict[str, frozenset[Name]] = {}
            for guard, option in (*choice.cases, (None, choice.otherwise)):
                for place, inner in self.ways(option).items() if option else ():
                    types = guard.names if isinstance(guard, XsiType) else inner
                    before = found.get(place, types)
                    found[place] = before | types if before and types else frozenset()
            self._ways[target] = found
        return self._ways[target]

    def outcomes(self, arcs: Iterable[Arc]) -> frozenset[str]:
        """The places that the arcs lead to, and `NO_PLACE` if one may lead to a literal."""
        return frozenset(place_of(leaf) for arc in arcs for leaf in self.leaves(arc.edge.target))

    @cached_property
    def _incoming(self) -> dict[str, set[Arc]]:
        by_target: dict[str, set[Arc]] = defaultdict(set)
        for arc in self.arcs:
            if isinstance(arc.edge.target, str) or arc.edge.axis == "child":
                by_target[place_of(arc.edge.target)].add(arc)
        incoming: dict[str, set[Arc]] = defaultdict(set)
        for target, arcs in by_target.items():
            for leaf in self.leaves(target):
                incoming[place_of(leaf)] |= arcs
        return dict(incoming)

    def arcs_into(self, places: Iterable[str]) -> frozenset[Arc]:
        return frozenset().union(*(self._incoming.get(place, ()) for place in places))

    @cached_property
    def _by_name(self) -> dict[tuple[str, Name | None], list[Arc]]:
        """The arcs of each axis by name, and its wildcards under None."""
        found: dict[tuple[str, Name | None], list[Arc]] = defaultdict(list)
        for arc in self.arcs:
            found[arc.edge.axis, arc.edge.test if isinstance(arc.edge.test, Name) else None].append(arc)
        return dict(found)

    def arcs_matching(self, test: NameTest, axis: str = "child") -> list[Arc]:
        """The arcs that can lead to a node which passes the test."""
        wild = [arc for arc in self._by_name.get((axis, None), ()) if may_overlap(arc.edge.test, test)]
        if isinstance(test, Name):
            return self._by_name.get((axis, test), []) + wild
        named = (arcs for (along, name), arcs in self._by_name.items() if along == axis and name and test.matches(name))
        return [arc for arcs in named for arc in arcs] + wild

    def given_step(self, known: Known | None, edge: Edge) -> Known | None:
        """What is known of a node once it is seen to have a child or an attribute that passes the edge's test."""
        if known is None or edge.has_default or self.trust < (Trust.ELEMENTS if edge.axis == "child" else Trust.VALID):
            return known
        holders = [arc.sources & known.places for arc in self.arcs_matching(edge.test, edge.axis)]
        if edge.axis == "attribute" and edge.test.matches(Name(XML, "lang")):
            # A literal's element may have it, though no edge reads it there.
            holders.append(known.places & {NO_PLACE})
        return Known(frozenset().union(*holders), known.arcs)

    @cached_property
    def selected_by_type(self) -> dict[str, set[Name]]:
        """For a place, the values of xsi:type that lead to it and to no other place."""
        outcomes: dict[Name, set[str]] = defaultdict(set)
        for choice in self.model.choices.values():
            for guard, target in choice.cases:
                if isinstance(guard, XsiType):
                    for name in guard.names:
                        outcomes[name].update(map(place_of, self.leaves(target)))
        # An element that names its own declared type follows no case, and may be in a variant of the type's place.
        variants = Counter(place.classes for place in self.model.places.values())
        types = defaultdict(set)
        for name, (place, *others) in outcomes.items():
            if not others and place != NO_PLACE and variants[self.model.places[place].classes] == 1:
                types[place].add(name)
        return dict(types)

    @cached_property
    def any_node(self) -> Known | None:
        """What is known of a node that came from outside the mapping, such as by its IRI."""
        return Known(self.places | {NO_PLACE}) if self.trust >= Trust.ELEMENTS else None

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
            for arc in self._by_name.get(("child", None), ())
            if arc.edge.test == Wildcard()
            for place in arc.sources - {DOCUMENT}
            if place in self.places_of(arc.edge.target)
        }
        closed = all(self.places_of(arc.edge.target) <= candidates for arc in self.arcs if arc.sources & candidates)
        return frozenset(candidates if closed else ())
