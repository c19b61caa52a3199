"""Reaching the nodes of places: by explicit paths while these are few, else by name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from sparql2xq import mapping
from sparql2xq.base.names import Name, may_overlap
from sparql2xq.compiler.translator.access.membership import Membership
from sparql2xq.compiler.translator.access.steps import Steps, filtered, holds, mapped, union
from sparql2xq.compiler.view.layout import Arc, Known, Layout, Trust, by_rank, known_of_any
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.mapping.model import DOCUMENT, Edge, Selection, document_pattern
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

_MOST_STEPS = 40
_MOST_NAMES = 4


class Places:
    def __init__(
        self, layout: Layout, module: Module, statistics: Statistics | None = None, steps: Steps | None = None
    ) -> None:
        self.statistics = statistics
        self._layout = layout
        self._module = module
        self.steps = steps or Steps(layout, module)
        self.test = Membership(layout, module, self.steps, self._is_listed).test

    def scan(self, places: frozenset[str], documents: str, edges: Sequence[Edge] = ()) -> str:
        """Each node of the places once. If `edges` are given, nodes from which none of them leads may be left out."""
        if self._has_few_paths(places):
            return mapped(documents, self._path(places))
        ancestry = self._layout.ancestry(places) if self._layout.has_selections else ()
        if any(self._layout.model.places[place].selections for place in ancestry):
            return self._by_closure(places, documents)
        elements = self.below(places - {DOCUMENT}, edges)
        return mapped(documents, xq.sequence([".", elements]) if DOCUMENT in places else elements)

    def chain(self, places: frozenset[str]) -> list[tuple[str, frozenset[str]]] | None:
        """The test and the places of each child step from the document, if one chain leads to all of the nodes."""
        if not self._layout.disjoint or not self._has_few_paths(places):
            return None
        steps: list[tuple[str, frozenset[str]]] = []
        while places != {DOCUMENT}:
            arcs = by_rank(self._layout.arcs_into(places))
            if DOCUMENT in places or len({arc.sources for arc in arcs}) != 1:
                return None
            steps.insert(0, (xq.any_of(self.leads_into(arc, places) for arc in arcs), places))
            places = arcs[0].sources
        return steps

    def leads_into(self, arc: Arc, places: frozenset[str]) -> str:
        """Whether the arc, from the parent of the context node, puts it in one of the places."""
        return xq.all_of(
            [self.steps.is_element([arc.edge.test]), self._arrives(arc, places), self.steps.is_shown(arc.edge.test)]
        )

    def are_all_below(self, places: frozenset[str], name: Name) -> bool:
        """Whether every element of this name is a child of a node of the places, as measured in the documents."""
        if self.steps.is_hiding:
            return self._layout.disjoint and self._whole.are_all_below(places, name)

        def test() -> str:
            step = self.steps.name(name)
            reached = mapped(self.scan(places, "$documents"), step)
            return f"count({reached}) eq count($documents ! descendant::{step})"

        return self._measured(("all below", places, name), test)

    def is_within(self, place: str, other: str) -> bool:
        """Whether every node of the place is in the other too, as measured in the documents."""

        def test() -> str:
            inner, outer = (xq.operand(self.scan(frozenset({each}), "$documents")) for each in (place, other))
            return f"empty({inner} except {outer})"

        return self._measured(("within", place, other), test)

    def all_have(self, places: frozenset[str], step: str, source: object) -> bool:
        """Whether the step leads somewhere from every node of the places, as measured in the documents.

        `source` identifies the step, whose prefixes may differ between queries.
        """
        if self.steps.is_hiding:
            is_untested = "[" not in step and "local:" not in step
            return self._layout.disjoint and is_untested and self._whole.all_have(places, step, source)
        return self._measured(
            ("all have", places, source), lambda: f"empty({filtered(self.scan(places, '$documents'), f'not({step})')})"
        )

    @cached_property
    def _whole(self) -> Places:
        """Facts are kept for all contexts. So they are measured with nothing hidden, and used where that is sound."""
        return Places(self._layout, self._module, self.statistics)

    def _measured(self, question: object, test: Callable[[], str]) -> bool:
        return (
            self.statistics is not None
            and not self.steps.is_hiding
            and self.statistics.holds(question, self._module, test)
        )

    def came_by(self, arc: Arc, parents: frozenset[str], known: Known | None) -> str:
        """Whether the arc leads to the context node, from a node of `parents`."""
        test, leads_on = arc.edge.test, self._arrives(arc, self._layout.places)
        is_named, above = self.steps.is_element([test]), None
        if known is not None and self._layout.disjoint:
            possible = self._layout.arcs_into(known.places) if known.arcs is None else known.arcs
            rivals = [other for other in possible if may_overlap(other.edge.test, test)]
            if not rivals:
                return xq.FALSE
            if DOCUMENT not in known.places and all(other.edge.test == test for other in possible):
                is_named = xq.TRUE
            above = Known(frozenset().union(*(other.sources for other in rivals)))
        return xq.all_of([is_named, leads_on, holds("..", self.test(parents, above))])

    def _has_few_paths(self, places: frozenset[str]) -> bool:
        pending, steps = [places], 0
        while pending and steps <= _MOST_STEPS:
            reached = pending.pop()
            arcs = self._layout.arcs_into(reached)
            origins = [each.origin for place in reached for each in self._layout.model.places[place].selections]
            steps += len(arcs) + len(origins)
            pending += {arc.sources for arc in arcs}
            pending += [frozenset({origin}) for origin in origins]
        return steps <= _MOST_STEPS

    def _path(self, places: frozenset[str]) -> str:
        """The nodes of the places, from a document."""
        steps: dict[frozenset[str], list[str]] = defaultdict(list)
        for arc in by_rank(self._layout.arcs_into(places)):
            steps[arc.sources].append(self._step_into(arc, places))
        paths = ["."] if DOCUMENT in places else []
        paths += [_then(self._path(sources), union(options)) for sources, options in steps.items()]
        for place in sorted(places):
            for selection in self._layout.model.places[place].selections:
                paths.append(_then(self._path(frozenset({selection.origin})), self._selected(selection)))
        return xq.sequence(paths) if self._layout.disjoint else union(map(xq.operand, paths))

    def _step_into(self, arc: Arc, places: frozenset[str]) -> str:
        return filtered(self.steps.step(arc.edge), self._arrives(arc, places))

    def _arrives(self, arc: Arc, places: frozenset[str]) -> str:
        test = self.steps.choose(arc.edge.target, lambda leaf: xq.boolean(leaf in places), xq.FALSE)
        return test or xq.FALSE

    def _selected(self, selection: Selection) -> str:
        origin = "."
        if selection.document is None and mapping.is_simple_path(selection.path):
            return xq.operand(self.steps.xpath(selection.path))
        if selection.document is not None:
            origin = f".[matches(local:iri(root(.)), {xq.string(document_pattern(selection.document))})]"
        return f"{origin}/{xq.operand(self.steps.xpath(selection.path, 'self::node()'))}"

    def below(self, places: frozenset[str], edges: Sequence[Edge] = ()) -> str:
        """The descendants of the context node that are in the places, found by name if they can be."""
        layout = self._layout
        tests = list(dict.fromkeys(arc.edge.test for arc in by_rank(layout.arcs_into(places))))
        is_few = len(tests) <= _MOST_NAMES and all(isinstance(test, Name) for test in tests)
        if not is_few and 0 < len({(edge.axis, edge.test) for edge in edges}) <= 2 * _MOST_NAMES:
            return self._by_edges(places, edges)
        if not is_few:
            return filtered("descendant::*", xq.all_of([self.test(places, layout.any_node), self.steps.is_there()]))
        return xq.sequence(
            filtered(self.named_below(name), self.test(places, self.known_of_name(name)))
            for name in tests
            if isinstance(name, Name)
        )

    def named_below(self, name: Name) -> str:
        return filtered(f"descendant::{self.steps.name(name)}", self.steps.is_there(name))

    def _by_edges(self, places: frozenset[str], edges: Sequence[Edge]) -> str:
        """Many names may lead to a type, but few lead from it: find these, and go up."""
        holders = []
        if children := [f"descendant::{self.steps.step(edge)}" for edge in edges if edge.axis == "child"]:
            holders.append(union(children) + "/parent::*")
        if attributes := [self.steps.step(edge) for edge in edges if edge.axis == "attribute"]:
            holders.append(f"descendant::*[{union(attributes)}]")
        known = known_of_any(self._layout.given_step(self._layout.any_node, edge) for edge in edges)
        return self.steps.nodes_there(filtered(union(holders), self.test(places | {DOCUMENT}, known)))

    def known_of_name(self, name: Name) -> Known | None:
        return self._known_of([_named(arc, name) for arc in self._layout.arcs_matching(name)])

    def _known_of(self, arcs: list[Arc]) -> Known | None:
        """What is known of an element that came by one of the arcs. It may be a literal, which is in no place."""
        if self._layout.trust < Trust.ELEMENTS:
            return None
        elements = frozenset(arc for arc in arcs if arc.edge.axis == "child")
        return Known(self._layout.outcomes(elements), elements)

    def _by_closure(self, places: frozenset[str], documents: str) -> str:
        """Follow all ways into the places at run time, as pairs of a place and a node."""
        ancestry = self._layout.ancestry(places)
        cases = [
            f"case {xq.string(place)} return {xq.sequence(self._moves_from(place, ancestry))}"
            for place in sorted(ancestry)
        ]
        step = "function($pair) {\n" + xq.indent("\n".join(["switch ($pair(1))", *cases, "default return ()"])) + "\n}"
        start = f'{documents} ! ["{DOCUMENT}", .]'
        key = "function($pair) { concat(generate-id($pair(2)), $pair(1)) }"
        pairs = xq.sequence([start, xq.call("local:reach", start, "map {}", step, key)])
        return f"({pairs}[.(1) = {xq.strings(sorted(places))}] ! .(2))/."

    def _moves_from(self, origin: str, ancestry: set[str]) -> Iterator[str]:
        for place in sorted(ancestry):
            only = frozenset({place})
            arcs = by_rank(self._layout.arcs_into(only))
            ways = [self._step_into(arc, only) for arc in arcs if origin in arc.sources]
            ways += [
                self._selected(each) for each in self._layout.model.places[place].selections if each.origin == origin
            ]
            yield mapped(mapped("$pair(2)", xq.sequence(ways)), f"[{xq.string(place)}, .]")

    def _is_listed(self, place: str) -> str:
        entries = mapped(self.scan(frozenset({place}), "$documents"), "map:entry(generate-id(), true())")
        return f"exists({self._module.index(place, 'members', xq.call('map:merge', entries))}(generate-id()))"


def _named(arc: Arc, name: Name) -> Arc:
    return arc if arc.edge.test == name else arc.for_name(name)


def _then(path: str, step: str) -> str:
    if xq.EMPTY in (path, step):
        return xq.EMPTY
    return step if path == "." else f"{path}/{step}"
