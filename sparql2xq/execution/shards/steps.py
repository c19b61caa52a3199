"""Building blocks of a split. `Operations` fill no table yet, so more operators can be put around their patterns."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from typing import TypeAlias

from sparql2xq.base.records import replace
from sparql2xq.base.terms import STANDARD_PREFIXES, SX, Iri
from sparql2xq.compiler.plan import (
    Join,
    Match,
    MatchInWorlds,
    Node,
    Select,
    Split,
    Variables,
    calls_in,
    descendants,
    in_name_order,
    reads_xml,
)
from sparql2xq.execution.shards.locality import Locality
from sparql2xq.execution.shards.reach import Reach
from sparql2xq.execution.shards.tables import Bindings, Operation, Stage, Table, Unsplittable
from sparql2xq.syntax.sparql.algebra import Call, Variable
from sparql2xq.syntax.sparql.printer import format_expression

Operations: TypeAlias = tuple[Operation, ...]
Operator: TypeAlias = Callable[[Node], Node]


def bound_by(rows: Operations) -> frozenset[Variable]:
    return frozenset().union(*(step.pattern.possible for step in rows))


def wrapped(rows: Operations, operator: Operator) -> Operations:
    """The operator, applied in each shard or partition."""
    return tuple(replace(step, pattern=operator(step.pattern)) for step in rows)


def is_gathered(rows: Operations) -> bool:
    return len(rows) == 1 and isinstance(rows[0], Stage) and rows[0].gathers


def _reading_calls(pattern: Node) -> Iterator[Call]:
    for part in descendants(pattern, in_rules=True):
        if isinstance(part, Split) and part.reads:
            yield Call(Iri(SX + "split"), part.arguments)
        if isinstance(part, MatchInWorlds):
            yield Call(Iri(SX + "context"), tuple(in_name_order(part.pattern.possible)))
        calls = (call for expression in part.expressions for call in calls_in(expression))
        yield from filter(reads_xml, calls)


class TableBuilder:
    """`rows` plans any pattern. `bindings` are those of the caller that the part being planned can see."""

    def __init__(
        self, reach: Reach, bindings: Bindings, rows: Callable[[Node, Variables], Operations], numbers: Iterator[int]
    ) -> None:
        self.reach = reach
        self.rows = rows
        self.bindings = bindings
        self._tables = numbers
        self._variables = count(1)

    @contextmanager
    def seeing(self, variables: Collection[Variable]) -> Iterator[None]:
        """Within a subquery that projects these."""
        outer = self.bindings
        self.bindings = tuple(binding for binding in outer if binding[0] in variables)
        try:
            yield
        finally:
            self.bindings = outer

    def locality(self) -> Locality:
        return Locality(self.reach, frozenset(variable for variable, _ in self.bindings))

    def is_local(self, pattern: Node) -> bool:
        return bool(self.locality().anchors(pattern))

    def projection(self, variables: Iterable[Variable]) -> tuple[Variable, ...]:
        """For a subquery of our own making, which must not hide the caller's bindings from its pattern."""
        return in_name_order([*variables, *(variable for variable, _ in self.bindings)])

    def fresh(self, role: str) -> Variable:
        # The parser's hidden variables have one dot, and the normalizer's two.
        return Variable(f"...{role}{next(self._variables)}")

    def table(self, rows: Operations, needed: Iterable[Variable], graph: Variable | None = None) -> Table:
        return self.closed(rows, in_name_order(bound_by(rows).intersection(needed)), graph=graph)

    def closed(
        self,
        rows: Operations,
        columns: tuple[Variable, ...],
        template: tuple[Match, ...] | None = None,
        graph: Variable | None = None,
    ) -> Table:
        for step in rows:
            if isinstance(step, Stage) and (call := next(_reading_calls(step.pattern), None)):
                shown = format_expression(call, STANDARD_PREFIXES)
                raise Unsplittable(f"{shown} reads XML that may lie outside the shard at hand")
        return Table(next(self._tables), rows, columns, self.bindings, template, graph)

    def gathered(self, rows: Operations, needed: Iterable[Variable], operator: Operator) -> Operations:
        return self.keyed(rows, needed, (), operator)

    def first(self, rows: Operations, needed: Iterable[Variable], enough: int) -> Table:
        kept = in_name_order(needed)
        limited = wrapped(rows, partial(Select, variables=self.projection(kept), limit=enough))
        return replace(self.table(limited, kept), enough=enough)

    def keyed(
        self, rows: Operations, needed: Iterable[Variable], keys: Iterable[Variable], operator: Operator
    ) -> Operations:
        """The operator, applied where all rows with the same keys are together."""
        if is_gathered(rows):
            return wrapped(rows, operator)
        table = self.table(rows, needed)
        return (Stage(operator(table.placeholder), (table,), in_name_order(set(keys).intersection(table.columns))),)

    def distinct(self, rows: Operations, variables: Iterable[Variable]) -> Operations:
        kept = in_name_order(variables)

        def once(pattern: Node) -> Node:
            return Select(pattern, self.projection(kept), distinct=True)

        return self.keyed(rows if is_gathered(rows) else wrapped(rows, once), kept, kept, once)

    def join(self, left: Operations, right: Operations, needed: frozenset[Variable]) -> Operations:
        shared = bound_by(left) & bound_by(right)
        tables = self.table(left, needed | shared), self.table(right, needed | shared)
        return (Stage(Join(tuple(table.placeholder for table in tables)), tables, in_name_order(shared), tables),)
