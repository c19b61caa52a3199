"""Finding the elements that repeat. Equal values are one triple, so counting the mapping's own triples misses some."""

from __future__ import annotations

from dataclasses import replace

from sparql2xq.mapping.model import DOCUMENT, Choice, Edge, LiteralRule, MappingModel, Place, Target

PROBE = "urn:sparql2xq:elements-of:"
"""Followed by a property, it leads to the elements that give that property's literals, as nodes."""


def with_probes(model: MappingModel) -> MappingModel:
    """The mapping, with a `PROBE` property beside each literal one whose element may repeat."""
    probes = _Probes(model)
    places = {
        name: place if name == DOCUMENT else replace(place, edges=(*place.edges, *probes.beside(place.edges)))
        for name, place in model.places.items()
    }
    return replace(model, places={**places, PROBE: Place(PROBE)}, choices={**model.choices, **probes.choices})


class _Probes:
    def __init__(self, model: MappingModel) -> None:
        self._model = model
        self.choices: dict[str, Choice] = {}

    def beside(self, edges: tuple[Edge, ...]) -> list[Edge]:
        return [
            replace(edge, target=self._twin(edge.target), properties=properties)
            for edge in edges
            if edge.axis == "child" and edge.repeats and self._is_literal(edge.target)
            if (properties := tuple(PROBE + name for name in edge.properties if isinstance(name, str)))
        ]

    def _is_literal(self, target: Target | None) -> bool:
        """Usually, that is: unless a choice decides otherwise."""
        if isinstance(target, str) and target in self._model.choices:
            return self._is_literal(self._model.choices[target].otherwise)
        return isinstance(target, LiteralRule)

    def _twin(self, target: Target) -> Target:
        """Literals become nodes and nodes literals, which keeps the promise that no element is in two places."""
        if isinstance(target, LiteralRule):
            return PROBE
        if (choice := self._model.choices.get(target)) is None:
            return LiteralRule()
        if (name := PROBE + target) not in self.choices:
            cases = tuple((guard, self._twin(branch)) for guard, branch in choice.cases)
            self.choices[name] = Choice(name, cases, None if choice.otherwise is None else self._twin(choice.otherwise))
        return name
