"""The paths of a mapping that no valid document can match. They are followed through the schema's own mapping."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TypeAlias

from sparql2xq.base.names import XSI, Name, NameTest, Wildcard
from sparql2xq.base.records import NamedTuple
from sparql2xq.compiler import Arc, Layout, Trust
from sparql2xq.mapping import namespace_of
from sparql2xq.mapping.model import DOCUMENT, MappingModel, XPath
from sparql2xq.reports.validation.uses import Fault, shown, uses_of
from sparql2xq.syntax.xpath.parser import SET_OPERATORS, Part, QName, Syntax, parse, written


class _Spot(NamedTuple):
    """The elements that an arc leads to, in one place of the schema; or, with no arc, all in that place."""

    place: str | None
    """None for literals."""
    arc: Arc | None = None


_Spots: TypeAlias = frozenset[_Spot] | None
"""None where they cannot be told, which rules nothing out."""

_TOP = frozenset({_Spot(DOCUMENT)})


def faults_against_schema(model: MappingModel, schema: MappingModel) -> Iterator[Fault]:
    graph = _Graph(schema)
    contexts = _Contexts(model, graph)
    for use in uses_of(model):
        if not use.origin.generated:
            walk = _Walk(graph, use.xpath)
            walk.follow(parse(use.xpath.text), _union(map(contexts.of, use.places)))
            for cause in dict.fromkeys(walk.dead_ends):
                yield Fault(use.origin, f"the schema rules out {shown(use.xpath)}: {cause}", use.xpath)


def _union(options: Iterable[_Spots]) -> _Spots:
    found = list(options)
    return None if None in found else frozenset(spot for spots in found for spot in spots or ())


class _Graph:
    def __init__(self, schema: MappingModel) -> None:
        self.layout = Layout(schema, Trust.NONE)

    @cached_property
    def _outgoing(self) -> Mapping[tuple[str | None, str], list[Arc]]:
        found: dict[tuple[str | None, str], list[Arc]] = {}
        for arc in self.layout.arcs:
            for source in arc.sources:
                found.setdefault((source, arc.edge.axis), []).append(arc)
        return found

    def below(self, spots: frozenset[_Spot], axis: str = "child") -> frozenset[_Spot]:
        arcs = {arc for place in {spot.place for spot in spots} for arc in self._outgoing.get((place, axis), ())}
        return frozenset(
            _Spot(leaf if isinstance(leaf, str) else None, arc)
            for arc in arcs
            for leaf in self.layout.leaves(arc.edge.target)
        )

    def above(self, spots: frozenset[_Spot]) -> frozenset[_Spot]:
        arcs = {spot.arc for spot in spots if spot.arc}
        arcs |= self.layout.arcs_into(spot.place for spot in spots if spot.place and not spot.arc)
        return frozenset(_Spot(source) for arc in arcs for source in arc.sources)

    def along(self, axis: str, spots: frozenset[_Spot]) -> _Spots:
        match axis.removesuffix("::").removesuffix("-or-self"):
            case "" | "child":
                return self.below(spots)
            case "@" | "attribute":
                return self.below(spots, "attribute")
            case "self":
                return spots
            case "parent":
                return self.above(spots)
            case "following-sibling" | "preceding-sibling":
                return self.below(self.above(spots))
            case "descendant" | "ancestor" as direction:
                reached = _closure(spots, self.below if direction == "descendant" else self.above)
                return reached | spots if "-or-self" in axis else reached
        return None

    def names(self, spot: _Spot) -> list[NameTest]:
        arcs = [spot.arc] if spot.arc else self.layout.arcs_into([spot.place or ""])
        return [arc.edge.test for arc in arcs]


def _closure(spots: frozenset[_Spot], step: Callable[[frozenset[_Spot]], frozenset[_Spot]]) -> frozenset[_Spot]:
    reached: frozenset[_Spot] = frozenset()
    while spots := step(spots) - reached:
        reached |= spots
    return reached


class _Contexts:
    """Where in the schema the nodes of the mapping's places can be."""

    def __init__(self, model: MappingModel, graph: _Graph) -> None:
        self._layout = Layout(model, Trust.NONE)
        self._graph = graph
        self._known: dict[str, _Spots] = {DOCUMENT: _TOP}

    def of(self, name: str) -> _Spots:
        if name not in self._known:
            self._known[name] = None  # Until it is known, in case the place is selected from itself.
            ways = [
                _Walk(self._graph, selection.path).follow(parse(selection.path.text), self.of(selection.origin))
                for selection in self._layout.model.places[name].selections
            ]
            if arcs := self._layout.arcs_into([name]):
                is_generated = all(arc.edge.origin and arc.edge.origin.generated for arc in arcs)
                ways.append(frozenset({_Spot(name)}) if is_generated and name in self._graph.layout.places else None)
            self._known[name] = _union(ways)
        return self._known[name]


class _Walk:
    """Follows one XPath, and notes each step that leads from somewhere to nowhere."""

    def __init__(self, graph: _Graph, xpath: XPath) -> None:
        self._graph = graph
        self._namespaces = dict(xpath.namespaces)
        self.dead_ends: list[str] = []

    def follow(self, part: Part, spots: _Spots) -> _Spots:
        match part:
            case Syntax("dot", (".",)):
                return spots
            case Syntax("dot"):
                return spots and self._graph.above(spots)
            case Syntax("root"):
                return _TOP
            case Syntax("step", (str(axis), QName() as name)):
                return spots and self._step(axis, name, spots)
            case Syntax("path", parts):
                return self._path(parts, _TOP if isinstance(parts[0], str) else spots)
            case Syntax("filter", (base, predicate)):
                selected = self.follow(base, spots)
                self.follow(predicate, selected)
                return selected
            case Syntax("group", parts):
                return _union([self.follow(inner, spots) for inner in parts[1:-1:2]])
            case Syntax("operation", parts):
                return self._operation(parts, spots)
            case Syntax(kind, parts) if kind not in ("step", "function"):
                for inner in parts:
                    self.follow(inner, spots)
        return None

    def _path(self, parts: Iterable[Part], spots: _Spots) -> _Spots:
        for part in parts:
            if part == "//":
                spots = spots and self._graph.along("descendant-or-self::", spots)
            elif part != "/":
                spots = self.follow(part, spots)
        return spots

    def _operation(self, parts: tuple[Part, ...], spots: _Spots) -> _Spots:
        results = [self.follow(parts[0], spots)]
        for operator, operand in zip(parts[1::2], parts[2::2], strict=True):
            results.append(self.follow(operand, results.pop() if operator == " ! " else spots))
        return _union(results) if set(parts[1::2]) <= SET_OPERATORS | {" ! "} else None

    def _step(self, axis: str, name: QName, spots: frozenset[_Spot]) -> _Spots:
        in_any_namespace = name.prefix == "*" or (name.local == "*" and name.prefix is None and name.uri is None)
        namespace = None if in_any_namespace else namespace_of(name, self._namespaces)
        # The view says nothing of xsi: attributes, nor of those that a literal may have.
        if name.role == "attribute" and namespace != "" and (namespace == XSI or any(not spot.place for spot in spots)):
            return None
        if (candidates := self._graph.along(axis, spots)) is None:
            return None
        tests = {spot: self._graph.names(spot) for spot in candidates}
        found = frozenset(spot for spot in tests if any(_admits(test, namespace, name.local) for test in tests[spot]))
        if not found:
            others = sorted({test for spot in tests for test in tests[spot] if isinstance(test, Name)})
            self.dead_ends.append(f"there is no {axis}{written(name)} at that step{_suggestion(name.local, others)}")
        return found


def _admits(test: NameTest, namespace: str | None, local: str) -> bool:
    if isinstance(test, Wildcard):
        return namespace is None or test.matches(Name(namespace, local))
    return namespace in (None, test.namespace) and local in ("*", test.local)


def _suggestion(local: str, others: list[Name]) -> str:
    if namesake := next((other for other in others if other.local == local), None):
        return f", where it is in {'namespace ' + namesake.namespace if namesake.namespace else 'no namespace'}"
    similar = difflib.get_close_matches(local, [other.local for other in others], n=1)
    return f". Did you mean {similar[0]}?" if similar else ""
