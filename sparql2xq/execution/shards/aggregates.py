"""An aggregate as partial ones over any parts of a group, and the way to merge these.

Errors need no care of their own: a part's error leaves its partial value unbound, which is an error of the merge.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.terms import INTEGER, Literal
from sparql2xq.compiler.plan import Extend, Filter, Group, Node
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Expression, Variable

Aggregates = tuple[tuple[Variable, Aggregate], ...]

_ZERO = Literal("0", INTEGER)
_IGNORING_REPEATS = ("MIN", "MAX", "SAMPLE")


def counts_each_once(aggregate: Aggregate) -> bool:
    return aggregate.distinct and aggregate.function not in _IGNORING_REPEATS


@dataclass(frozen=True, slots=True)
class Halves:
    partial: Aggregates
    merging: Aggregates
    results: tuple[tuple[Variable, Expression], ...]
    """What is computed from the merged values."""

    def finished(self, merged: Node) -> Node:
        for variable, expression in self.results:
            merged = Extend(merged, variable, expression)
        return merged


def halves(aggregates: Sequence[tuple[Variable, Aggregate]], fresh: Callable[[str], Variable]) -> Halves:
    partial: list[tuple[Variable, Aggregate]] = []
    merging: list[tuple[Variable, Aggregate]] = []
    results: list[tuple[Variable, Expression]] = []

    def add(variable: Variable, aggregate: Aggregate) -> Variable:
        partial.append((part := fresh("part"), replace(aggregate, distinct=False)))
        function = "SUM" if aggregate.function == "COUNT" else aggregate.function
        merging.append((variable, Aggregate(function, part, False, aggregate.separator)))
        return variable

    for variable, aggregate in aggregates:
        if aggregate.function == "AVG":
            total = add(fresh("sum"), replace(aggregate, function="SUM"))
            count = add(fresh("count"), Aggregate("COUNT", None))
            results.append((variable, Call("IF", (Call("=", (count, _ZERO)), _ZERO, Call("/", (total, count))))))
        else:
            add(variable, aggregate)
    return Halves(tuple(partial), tuple(merging), tuple(results))


def partial_group(pattern: Node, keys: tuple[Variable, ...], aggregates: Aggregates, rows: Variable) -> Node:
    """With no keys, a part with no rows would still give one, whose MIN would pass for an error."""
    if keys:
        return Group(pattern, keys, aggregates)
    return Filter(Group(pattern, (), (*aggregates, (rows, Aggregate("COUNT", None)))), Call(">", (rows, _ZERO)))
