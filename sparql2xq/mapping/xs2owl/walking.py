"""Following the routes of identity constraints through the places of a mapping."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sparql2xq.base.names import Name, NameTest
from sparql2xq.mapping.model import Edge, LiteralRule, MappingModel, Target
from sparql2xq.mapping.xs2owl.components import Route
from sparql2xq.mapping.xs2owl.places import SchemaPlaces


class Walker:
    def __init__(self, layout: SchemaPlaces) -> None:
        self._model = MappingModel(layout.places, layout.choices, layout.edge_groups)
        self.places, self.declared = self._model.places_of, self._model.declared

    def text_rules(self, target: Target) -> list[LiteralRule]:
        return [value.rule for value in self._model.text_values(self.declared(target))]

    def edges(self, places: Iterable[str], axis: str, test: NameTest | None) -> Iterator[Edge]:
        for place in places:
            for edge in self._model.edges_of(self._model.places[place]):
                if edge.axis == axis and (test is None or _may_overlap(edge.test, test)):
                    yield edge

    def _children(self, places: Iterable[str], test: NameTest | None) -> tuple[str, ...]:
        return self.places(edge.target for edge in self.edges(places, "child", test))

    def follow(self, starts: Iterable[str], route: Route) -> Iterable[str]:
        reached = dict.fromkeys(starts)
        fresh = list(reached) if route.descends else []
        while fresh:
            fresh = [place for place in self._children(fresh, None) if place not in reached]
            reached.update(dict.fromkeys(fresh))
        for test in route.steps:
            reached = dict.fromkeys(self._children(reached, test))
        return reached

    def may_nest(self, places: tuple[str, ...]) -> bool:
        return not set(places).isdisjoint(self.follow(self._children(places, None), Route(True, ())))


def _may_overlap(first: NameTest, second: NameTest) -> bool:
    if isinstance(first, Name):
        return second.matches(first)
    if isinstance(second, Name):
        return first.matches(second)
    return second.namespaces is None or any(map(first.allows_namespace, second.namespaces))
