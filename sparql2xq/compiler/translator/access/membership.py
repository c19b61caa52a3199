"""Tests of which place a node is in. They look at no more ancestors than tell the possible places apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

from sparql2xq.base.names import Name, NameTest, may_overlap
from sparql2xq.compiler.translator.access.steps import Steps, filtered, holds
from sparql2xq.compiler.view.layout import Arc, Known, Layout, Trust, by_rank, place_of
from sparql2xq.mapping.model import DOCUMENT, Target, XsiType
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

_LEVELS_INLINE = 3
_LONGEST_INLINE = 160

_Question = tuple[frozenset[str], Known | None]


class Membership:
    """`ignored` places are taken to be empty. `listed` tests a place that only a list of its nodes can tell."""

    def __init__(
        self,
        layout: Layout,
        module: Module,
        steps: Steps,
        listed: Callable[[str], str],
        ignored: frozenset[str] = frozenset(),
    ) -> None:
        self._layout = layout
        self._module = module
        self._steps = steps
        self._listed = listed
        self._ignored = ignored
        self._arcs: dict[Known, frozenset[Arc]] = {}
        self._answers: dict[_Question, str] = {}
        self._undefined: list[tuple[str, _Question]] = []

    def test(self, places: frozenset[str], known: Known | None) -> str:
        """Code whose effective boolean value says whether the context node is in one of the places."""
        if known is not None and self._layout.disjoint and not known.places <= places:
            opaque = (self._layout.opaque & known.places) - self._ignored
            if opaque and (opaque <= places or opaque.isdisjoint(places)):
                return self._test_around_opaque(places, known, opaque <= places)
        code = self._ask(places, known, 0)
        # A work list, since the chain of ancestors' places may be longer than Python's stack.
        while self._undefined:
            name, question = self._undefined.pop()
            self._module.define_function(name, "xs:boolean", xq.call("boolean", self._answer(*question, 0)))
        return code

    def _test_around_opaque(self, places: frozenset[str], known: Known, accepts_skipped: bool) -> str:
        """Skipped content can imitate any chain of ancestors. Settling it first keeps the test of the chain short."""
        opaque = self._layout.opaque
        if known.places <= opaque:
            return xq.FALSE
        outside = self._outside.test(places - opaque, known)
        if accepts_skipped:
            return xq.any_of([self._is_skipped, outside])
        return xq.all_of([outside, xq.negate(self._is_skipped)])

    @cached_property
    def _outside(self) -> Membership:
        return Membership(self._layout, self._module, self._steps, self._listed, self._layout.opaque)

    @cached_property
    def _is_skipped(self) -> str:
        layout, opaque = self._layout, self._layout.opaque
        is_entrance = xq.any_of(
            xq.all_of(
                [
                    self._steps.is_element([arc.edge.test]),
                    self._arrives(arc, opaque, None) or xq.FALSE,
                    holds(
                        "..",
                        self._outside.test(arc.sources - opaque, layout.given_step(Known(layout.places), arc.edge)),
                    ),
                ]
            )
            for arc in by_rank(layout.arcs_into(opaque))
            if arc.sources - opaque
        )
        body = xq.call("exists", filtered("ancestor-or-self::*", is_entrance))
        return self._module.function("is", "skipped", "xs:boolean", body) + "(.)"

    def _ask(self, places: frozenset[str], known: Known | None, level: int) -> str:
        if known is not None:
            possible = known.places - self._ignored
            if possible <= places:
                return xq.TRUE
            if self._layout.disjoint:
                places, known = places & possible, Known(possible, known.arcs)
            else:
                known = None
        if not places:
            return xq.FALSE
        question = (places, known)
        if question not in self._answers:
            if level >= _LEVELS_INLINE:
                name = self._module.reserve_function("is", min(places))
                self._undefined.append((name, question))
                self._answers[question] = f"{name}(.)"
            else:
                code = self._answer(places, known, level)
                if len(code) > _LONGEST_INLINE:
                    code = self._module.function("is", min(places), "xs:boolean", xq.call("boolean", code)) + "(.)"
                self._answers.setdefault(question, code)
        return self._answers[question]

    def _answer(self, places: frozenset[str], known: Known | None, level: int) -> str:
        listed = sorted(place for place in places if self._layout.model.places[place].selections)
        tests = [self._listed(place) for place in listed]
        if DOCUMENT in places:
            tests.append("self::document-node()")
        places = places.difference(listed)
        possible = None if known is None else self._arcs_of(known)
        settled = self._settled_types(places, known)
        if settled:
            tests.append(self._steps.guard(XsiType(settled)))
        by_test: dict[NameTest, list[Arc]] = defaultdict(list)
        for arc in by_rank(self._layout.arcs_into(places) if known is None or known.arcs is None else known.arcs):
            if (possible is None or arc in possible) and self._leads_into(arc.edge.target, places, settled):
                by_test[arc.edge.test].append(arc)
        names: dict[str, list[NameTest]] = defaultdict(list)
        for test, arcs in by_test.items():
            rivals = None if possible is None else self._rivals(test, possible, known)
            names[self._given_name(places, known, arcs, rivals, level)].append(test)
        for condition, group in names.items():
            only_group = len(names) == 1 and known is not None and DOCUMENT not in known.places
            tests.append(xq.all_of([self._has_name(group, possible if only_group else None), condition]))
        return xq.any_of(tests)

    def _settled_types(self, places: frozenset[str], known: Known | None) -> frozenset[Name]:
        """The values of xsi:type that put an element in the places, whatever its name and ancestors."""
        if known is None or known.arcs is not None or self._layout.trust < Trust.VALID:
            return frozenset()
        return frozenset().union(*(self._layout.selected_by_type.get(place, ()) for place in places))

    def _leads_into(self, target: Target, places: frozenset[str], settled: frozenset[Name]) -> bool:
        """Whether an element of this target can be in the places without having one of the settled types."""
        ways = self._layout.ways(target)
        smaller, larger = (ways, places) if len(ways) < len(places) else (places, ways)
        return any(not (types := ways[place]) or not types <= settled for place in smaller if place in larger)

    def _arcs_of(self, known: Known) -> frozenset[Arc]:
        if known not in self._arcs:
            arcs = self._layout.arcs_into(known.places) if known.arcs is None else known.arcs
            self._arcs[known] = (
                frozenset(arc for arc in arcs if not arc.sources <= self._ignored) if self._ignored else arcs
            )
        return self._arcs[known]

    def _rivals(self, test: NameTest, possible: frozenset[Arc], known: Known | None) -> list[Arc]:
        if known is not None and known.arcs is not None:
            return [arc for arc in possible if may_overlap(arc.edge.test, test)]
        return [arc for arc in self._layout.arcs_matching(test) if arc in possible]

    def _given_name(
        self, places: frozenset[str], known: Known | None, arcs: list[Arc], rivals: list[Arc] | None, level: int
    ) -> str:
        """What else an element with the name of `arcs` needs. `rivals` are all arcs by which it can have come."""
        possible = None if known is None else known.places
        parents: dict[str, set[str]] = defaultdict(set)
        for arc in arcs:
            parents[self._arrives(arc, places, possible) or xq.FALSE].update(arc.sources)
        parent = None if rivals is None else Known(frozenset().union(*(arc.sources for arc in rivals)))
        return xq.any_of(
            xq.all_of([condition, holds("..", self._ask(frozenset(sources), parent, level + 1))])
            for condition, sources in parents.items()
        )

    def _arrives(self, arc: Arc, places: frozenset[str], possible: frozenset[str] | None) -> str | None:
        def verdict(leaf: Target) -> str | None:
            return xq.TRUE if leaf in places else xq.FALSE if possible is None or place_of(leaf) in possible else None

        return self._steps.choose(arc.edge.target, verdict, xq.FALSE)

    def _has_name(self, tests: list[NameTest], possible: Iterable[Arc] | None) -> str:
        if possible is not None:
            others = list(dict.fromkeys(arc.edge.test for arc in by_rank(possible) if arc.edge.test not in tests))
            if not others:
                return xq.TRUE
            if len(others) < len(tests) and all(isinstance(test, Name) for test in tests + others):
                return xq.negate(self._steps.is_element(others))
        return self._steps.is_element(tests)
