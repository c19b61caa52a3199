"""Joins on an element where its text was meant. An element has one parent, so it joins only that parent to itself."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence, Set

from sparql2xq.base.terms import RDF_VALUE, Iri
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.plan import (
    Bgp,
    Empty,
    Filter,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Select,
    Union,
    conjuncts,
    tested_by,
)
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable

Triples = tuple[Match, ...]


def check_node_joins(checker: Checker) -> None:
    uses = Counter(each.object for each in checker.triples if isinstance(each.object, Variable))
    conditions = (each for part in checker.parts for each in part.expressions)
    uses.update(variable for condition in conditions for pair in _equated(condition) for variable in pair)
    if checker.declared.layout.disjoint and (shared := {variable for variable, count in uses.items() if count > 1}):
        _NodeJoins(checker, shared).check(checker.plan.select, ())


class _NodeJoins:
    def __init__(self, checker: Checker, shared: Set[Variable]) -> None:
        self._checker = checker
        self._shared = shared

    def check(self, pattern: Node, around: Triples) -> Triples:
        """`around` has the triple patterns that hold where the pattern is matched. Gives those that hold after it."""
        after = inside = around
        match pattern:
            case Empty():
                pass
            case Bgp(triples):
                for triple in filter(
                    self._gives_child_with_text, (each for each in triples if each.object in self._shared)
                ):
                    self._check_pairs([each for each in after if each.object == triple.object], [triple])
                    after += (triple,)
            case Join(patterns):
                for part in patterns:
                    after = self.check(part, after)
            case Union(patterns):
                for part in patterns:
                    self.check(part, around)
            case LeftJoin(left, right) | Minus(left, right):
                after = self.check(left, around)
                inside = self.check(right, after)
            case Select(inner):
                inside = self.check(inner, ())
            case _ if pattern.children:
                after = inside = self.check(pattern.children[0], around)
        for expression in pattern.expressions:
            for pair in _equated(expression) if isinstance(pattern, Filter | LeftJoin) else ():
                self._check_pairs(*([each for each in inside if each.object == variable] for variable in pair))
            for tested in tested_by(expression):
                self.check(tested, inside)
        return after

    def _check_pairs(self, earlier: Sequence[Match], later: Sequence[Match]) -> None:
        for second in later:
            for first in earlier:
                if self._is_slip(first, second):
                    self._warn(first, second)
                    break

    def _is_slip(self, first: Match, second: Match) -> bool:
        """Not if a path is used to name the one parent, as in `?shop :item/:price ?p . ?item :price ?p`."""
        one, other = self._checker.steps_up_to(first), self._checker.steps_up_to(second)
        starts = {one[0].subject, other[0].subject}
        named = [each for each in starts if not (isinstance(each, Variable) and each.hidden)]
        return len(one) == len(other) and len(named) == 2

    def _gives_child_with_text(self, triple: Match) -> bool:
        derived = self._checker.derived
        if not isinstance(triple.predicate, Iri) or (derived is not None and derived.may_match(triple)):
            return False
        actual = self._checker.actual
        sources = actual.by_predicate.get(triple.predicate.value, ())
        if not sources or not all(each.owner is None and actual.is_child_node(each) for each in sources):
            return False
        with_text = {place for each in actual.by_predicate.get(RDF_VALUE, ()) for place in each.places}
        return any(actual.object_kinds(each).places & with_text for each in sources)

    def _warn(self, first: Match, second: Match) -> None:
        one, other = self._checker.triple(first), self._checker.triple(second)
        assert isinstance(second.predicate, Iri)
        self._checker.warn(
            f"{one} and {other} join on an element, not on its text, and an element has only one parent. "
            f"To join on the text, write {self._checker.term(second.predicate)}/rdf:value.",
            second.at,
        )


def _equated(condition: Expression) -> Iterator[tuple[Variable, Variable]]:
    for part in conjuncts(condition):
        match part:
            case Call("=" | "SAMETERM", (Variable() as one, Variable() as other)):
                yield one, other
