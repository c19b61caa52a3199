"""Following the routes of identity constraints through the places of a mapping."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

from sparql2xq.base.names import Name, NameTest, may_overlap
from sparql2xq.mapping.model import Edge, LiteralRule, MappingModel, Target
from sparql2xq.mapping.xs2owl.components import Route
from sparql2xq.mapping.xs2owl.places import SchemaPlaces


class Walker:
    def __init__(self, layout: SchemaPlaces) -> None:
        self._model = MappingModel(layout.places, layout.choices, layout.edge_groups)
        self.places, self.declared = self._model.places_of, self._model.declared
        self._at_or_below = cache(self._find_at_or_below)
        self._holders = cache(lambda axis, name: {*self._numbered[axis, name], *self._numbered[axis, None]})

    def text_rules(self, target: Target) -> list[LiteralRule]:
        return [value.rule for value in self._model.text_values(self.declared(target))]

    def edges(self, places: Iterable[str], axis: str, test: NameTest | None) -> Iterator[Edge]:
        for place in self.having(places, axis, test):
            yield from self._edges(place, axis, test)

    def having(self, places: Iterable[str], axis: str, test: NameTest | None) -> Iterable[str]:
        """Less most of those that have no such edge. A large schema has thousands of keys, and as many places."""
        return list(filter(self._holders(axis, test).__contains__, places)) if isinstance(test, Name) else places

    @cached_property
    def _numbered(self) -> dict[tuple[str, Name | None], dict[str, list[tuple[int, Edge]]]]:
        """The edges of each axis and name, by place. None stands for wildcards."""
        found: dict[tuple[str, Name | None], dict[str, list[tuple[int, Edge]]]] = defaultdict(dict)
        for place in self._model.places.values():
            for number, edge in enumerate(self._model.edges_of(place)):
                name = edge.test if isinstance(edge.test, Name) else None
                found[edge.axis, name].setdefault(place.name, []).append((number, edge))
        return found

    def _edges(self, place: str, axis: str, test: NameTest | None) -> list[Edge]:
        edges = self._model.edges_of(self._model.places[place])
        if isinstance(test, Name):
            numbered = (each for name in (test, None) for each in self._numbered[axis, name].get(place, ()))
            edges = (edge for _, edge in sorted(numbered))
        return [edge for edge in edges if edge.axis == axis and (test is None or may_overlap(edge.test, test))]

    def _children(self, places: Iterable[str], test: NameTest | None) -> tuple[str, ...]:
        return self.places(edge.target for edge in self.edges(places, "child", test))

    def follow(self, starts: Iterable[str], route: Route) -> Iterable[str]:
        reached = tuple(dict.fromkeys(starts))
        if route.descends:
            reached = self._at_or_below(reached)
        for test in route.steps:
            reached = self._children(reached, test)
        return reached

    def _find_at_or_below(self, starts: tuple[str, ...]) -> tuple[str, ...]:
        reached, fresh = dict.fromkeys(starts), list(starts)
        while fresh:
            fresh = [place for place in self._children(fresh, None) if place not in reached]
            reached.update(dict.fromkeys(fresh))
        return tuple(reached)

    def may_nest(self, places: tuple[str, ...]) -> bool:
        return not set(places).isdisjoint(self.follow(self._children(places, None), Route(True, ())))
