"""Tests of which place a node is in. They look at no more ancestors than tell the possible places apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from sparql2xq.compiler.access.steps import Steps, holds
from sparql2xq.compiler.view.layout import Arc, Known, Layout, by_rank, may_overlap, place_of
from sparql2xq.mapping.model import DOCUMENT, Target
from sparql2xq.mapping.names import Name, NameTest
from sparql2xq.xquery import syntax as xq
from sparql2xq.xquery.module import Module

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
        self._answers: dict[_Question, str] = {}
        self._undefined: list[tuple[str, _Question]] = []
        self._outside_opaque: Membership | None = None

    def test(self, places: frozenset[str], known: Known | None) -> str:
        """Code whose effective boolean value says whether the context node is in one of the places."""
        opaque = self._layout.opaque - self._ignored
        if known and self._layout.disjoint and known.places & opaque and not places & opaque:
            return self._test_outside_opaque(places, known)
        code = self._ask(places, known, 0)
        # A work list, since the chain of ancestors' places may be longer than Python's stack.
        while self._undefined:
            name, question = self._undefined.pop()
            self._module.define_function(name, "xs:boolean", xq.call("boolean", self._answer(*question, 0)))
        return code

    def _test_outside_opaque(self, places: frozenset[str], known: Known) -> str:
        """Skipped content can imitate any chain of ancestors. Ruling it out first keeps the test of the chain short."""
        opaque = self._layout.opaque
        if self._outside_opaque is None:
            self._outside_opaque = Membership(self._layout, self._module, self._steps, self._listed, opaque)
        outside = self._outside_opaque
        entrances = [arc for arc in by_rank(self._layout.arcs_into(opaque)) if arc.sources - opaque]
        is_entrance = xq.any_of(
            xq.all_of(
                [
                    self._steps.is_element([arc.edge.test]),
                    self._arrives(arc, opaque, None) or xq.FALSE,
                    holds("..", outside.test(arc.sources - opaque, Known(self._layout.places))),
                ]
            )
            for arc in entrances
        )
        is_skipped = self._module.function("is", "skipped", "xs:boolean", f"exists(ancestor-or-self::*[{is_entrance}])")
        return xq.all_of([outside.test(places, known), f"not({is_skipped}(.))"])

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
        by_test: dict[NameTest, list[Arc]] = defaultdict(list)
        for arc in by_rank(self._layout.arcs_into(places) if possible is None else possible):
            if not places.isdisjoint(self._layout.places_of(arc.edge.target)):
                by_test[arc.edge.test].append(arc)
        names: dict[str, list[NameTest]] = defaultdict(list)
        for test, arcs in by_test.items():
            rivals = None if possible is None else self._rivals(test, possible, known)
            names[self._given_name(places, known, arcs, rivals, level)].append(test)
        for condition, group in names.items():
            only_group = len(names) == 1 and known is not None and DOCUMENT not in known.places
            tests.append(xq.all_of([self._has_name(group, possible if only_group else None), condition]))
        return xq.any_of(tests)

    def _arcs_of(self, known: Known) -> frozenset[Arc]:
        arcs = self._layout.arcs_into(known.places) if known.arcs is None else known.arcs
        return frozenset(arc for arc in arcs if not arc.sources <= self._ignored) if self._ignored else arcs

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
