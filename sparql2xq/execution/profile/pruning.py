"""Cutting a mapping down to what the documents hold. The triples stay the same; the XQuery gets shorter and faster."""

from __future__ import annotations

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from sparql2xq.base.names import XML, XSI, Name, Wildcard
from sparql2xq.base.records import replace
from sparql2xq.compiler import Layout, Trust
from sparql2xq.execution.profile.outline import NO_NAME, Outline
from sparql2xq.mapping import with_envelopes
from sparql2xq.mapping.model import (
    DOCUMENT,
    SAME_DOCUMENT,
    Assertion,
    Choice,
    Edge,
    Link,
    LinkEnd,
    LiteralRule,
    LiteralValue,
    MappingModel,
    Place,
    Target,
    XsiType,
)

_MOST_EDGES_OF_A_SIMPLE_MAPPING = 100
_MOST_NAMES_FOR_A_WILDCARD = 100


def pruned_layout(whole: Layout, outline: Outline) -> Layout:
    if whole.model.places[DOCUMENT].shared and (model := with_envelopes(whole.model, outline.roots)) is not whole.model:
        whole = Layout(model, whole.trust)
    pruner = _Pruner(whole.model, outline)
    if whole.disjoint and not _is_simple(whole):
        return Layout(*pruner.follow_documents())
    return Layout(pruner.keep_all_elements(), Trust.NONE)


def _is_simple(layout: Layout) -> bool:
    """Whether few explicit paths reach every place, so that a pass over all elements would cost more than it saves."""
    if layout.model.edge_groups and any(
        place.shared for name, place in layout.model.places.items() if name != DOCUMENT
    ):
        return False
    if sum(len(place.edges) for place in layout.model.places.values()) > _MOST_EDGES_OF_A_SIMPLE_MAPPING:
        return False
    sorter = TopologicalSorter[str]()
    for arc in layout.arcs:
        for place in layout.places_of(arc.edge.target):
            sorter.add(place, *arc.sources)
    try:
        sorter.prepare()
    except CycleError:
        return False
    return len(layout.arcs) <= _MOST_EDGES_OF_A_SIMPLE_MAPPING


class _Pruner:
    def __init__(self, model: MappingModel, outline: Outline) -> None:
        self._model = model
        self._outline = outline
        self._choices: dict[str, Choice] = {}
        self._targets: dict[str, Target] = {}

    def keep_all_elements(self) -> MappingModel:
        """All but the roots that no document has, which are cheap to find out."""
        children = {
            name: [edge for edge in self._model.edges_of(place) if edge.axis == "child"]
            for name, place in self._model.places.items()
        }
        if len(roots := children[DOCUMENT]) > 1:
            children[DOCUMENT] = [edge for edge in roots if any(map(edge.test.matches, self._outline.roots))]
        return self._with_children(children)

    def follow_documents(self) -> tuple[MappingModel, Trust]:
        """Keep the edges that parents' and children's names allow, and tell whether every child had an edge."""
        layout = Layout(replace(self._model, choices=self._choices), Trust.NONE)
        used: dict[str, dict[Edge, set[Name]]] = defaultdict(dict)
        edges_by_name: dict[str, dict[Name | Wildcard, Edge]] = {}
        pending = [(DOCUMENT, NO_NAME)]
        seen, conforming = set(pending), True
        while pending:
            place, parent = pending.pop()
            if place not in edges_by_name:
                edges = self._model.edges_of(self._model.places[place])
                edges_by_name[place] = {edge.test: edge for edge in edges if edge.axis == "child"}
            found = used[place]
            for name in self._outline.children.get(parent, ()):
                edge = _edge_for(name, edges_by_name[place])
                targets = layout.places_of(self._target(edge.target)) if edge else frozenset()
                if edge:
                    found.setdefault(edge, set()).add(name)
                conforming &= edge is not None and bool(targets or name not in self._outline.children)
                reached = {(target, name) for target in targets} - seen
                seen |= reached
                pending.extend(reached)
        children = {
            place: [
                narrowed
                for edge in edges_by_name[place].values()
                if edge in used[place]
                for narrowed in _narrowed(edge, used[place][edge])
            ]
            for place in self._model.places
            if place in used
        }
        return self._with_children(children), Trust.ELEMENTS if conforming else Trust.NONE

    def _with_children(self, children: dict[str, list[Edge]]) -> MappingModel:
        places = {name: self._place(self._model.places[name], edges) for name, edges in children.items()}
        return replace(
            self._model,
            places=places,
            choices=self._choices,
            edge_groups={},
            links=tuple(map(self._link, self._model.links)),
        )

    def _place(self, place: Place, children: list[Edge]) -> Place:
        attributes = [
            kept for edge in self._model.edges_of(place) if edge.axis == "attribute" for kept in self._attribute(edge)
        ]
        edges = tuple(replace(edge, target=self._target(edge.target)) for edge in children + attributes)
        return replace(place, edges=edges, shared=(), assertions=tuple(map(self._assertion, place.assertions)))

    def _attribute(self, edge: Edge) -> list[Edge]:
        if edge.has_default:
            return [edge]
        if isinstance(edge.test, Name):
            return [edge] if edge.test in self._outline.attributes else []
        return _narrowed(edge, set(filter(edge.test.matches, self._outline.attributes)))

    def _link(self, link: Link) -> Link:
        """With one document, a field that keeps a link within its document tells nothing."""
        ends = (*link.sources, *link.targets)
        columns = zip(*(end.fields for end in ends), strict=True)
        kept = [index for index, fields in enumerate(columns) if set(fields) != {SAME_DOCUMENT}]
        if self._outline.document_count > 1 or not kept:
            return link

        def shortened(end: LinkEnd) -> LinkEnd:
            return LinkEnd(end.places, tuple(end.fields[index] for index in kept))

        return replace(link, sources=tuple(map(shortened, link.sources)), targets=tuple(map(shortened, link.targets)))

    def _assertion(self, assertion: Assertion) -> Assertion:
        objects = tuple(
            replace(value, rule=self._rule(value.rule)) if isinstance(value, LiteralValue) else value
            for value in assertion.objects
        )
        return replace(assertion, objects=objects)

    def _rule(self, rule: LiteralRule) -> LiteralRule:
        if not (rule.nillable or rule.own_language):
            return rule
        return replace(
            rule,
            nillable=rule.nillable and Name(XSI, "nil") in self._outline.attributes,
            own_language=rule.own_language and Name(XML, "lang") in self._outline.attributes,
        )

    def _target(self, target: Target) -> Target:
        if isinstance(target, LiteralRule):
            return self._rule(target)
        if target not in self._model.choices:
            return target
        if target not in self._targets:
            self._targets[target] = self._choice(self._model.choices[target])
        return self._targets[target]

    def _choice(self, choice: Choice) -> Target:
        cases = []
        for guard, target in choice.cases:
            if isinstance(guard, XsiType):
                guard = XsiType(guard.names & self._outline.xsi_types)
                if not guard.names:
                    continue
            cases.append((guard, self._target(target)))
        otherwise = None if choice.otherwise is None else self._target(choice.otherwise)
        if otherwise is not None and not cases:
            return otherwise
        self._choices[choice.name] = Choice(choice.name, tuple(cases), otherwise)
        return choice.name


def _edge_for(name: Name, edges: dict[Name | Wildcard, Edge]) -> Edge | None:
    return edges.get(name) or next((edge for test, edge in edges.items() if test.matches(name)), None)


def _narrowed(edge: Edge, names: set[Name]) -> list[Edge]:
    if isinstance(edge.test, Name) or len(names) > _MOST_NAMES_FOR_A_WILDCARD:
        return [edge]
    return [replace(edge, test=name) for name in sorted(names)]
