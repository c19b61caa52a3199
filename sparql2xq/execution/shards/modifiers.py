"""Planning GROUP BY, DISTINCT, ORDER BY and LIMIT: each shard or partition does what it can, and a stage the rest."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.compiler.plan import (
    NONE,
    Extend,
    Group,
    Node,
    Select,
    Variables,
    in_name_order,
    read_by,
    variables_among,
)
from sparql2xq.execution.shards.aggregates import counts_each_once, halves, partial_group
from sparql2xq.execution.shards.steps import Operations, TableBuilder, is_gathered, wrapped
from sparql2xq.execution.shards.tables import Stage
from sparql2xq.syntax.sparql.algebra import Expression, Variable


def selected(steps: TableBuilder, query: Select, needed: Variables) -> Operations:
    shown = tuple(each for each in query.variables if query.distinct or each in needed)
    pattern, names = _named(steps, query.pattern, (key.expression for key in query.order))
    order = tuple(replace(key, expression=names[key.expression]) for key in query.order)
    columns = in_name_order([*shown, *names.values()])
    rows = steps.rows(pattern, frozenset(columns))

    def whole(inner: Node) -> Node:
        return replace(query, pattern=inner, order=order)

    if is_gathered(rows) or not (order or query.is_sliced or query.distinct):
        return wrapped(rows, whole)
    if query.limit is not None and not (order or query.distinct):
        table = steps.first(rows, columns, query.offset + query.limit)
        return (Stage(whole(table.placeholder), (table,)),)
    if query.distinct and (query.limit is None or len(columns) > len(shown)):
        rows = steps.distinct(rows, columns)
        if not (order or query.is_sliced):
            return wrapped(rows, partial(Select, variables=query.variables))
    elif query.limit is not None:
        first = partial(Select, variables=steps.projection(columns), order=order, distinct=query.distinct)
        rows = wrapped(rows, partial(first, limit=query.offset + query.limit))
    return steps.gathered(rows, columns, whole)


def grouped(steps: TableBuilder, group: Group) -> Operations:
    arguments = (each.argument for _, each in group.aggregates if each.argument is not None)
    pattern, names = _named(steps, group.pattern, arguments)
    aggregates = tuple(
        (variable, each if each.argument is None else replace(each, argument=names[each.argument]))
        for variable, each in group.aggregates
    )
    group = Group(pattern, group.variables, aggregates)
    visible = frozenset(each for each in pattern.possible if not each.hidden)
    told_apart = {variables_among([each.argument]) or visible for _, each in aggregates if counts_each_once(each)}
    rows = steps.rows(pattern, NONE.union(group.variables, names.values(), *told_apart))
    if is_gathered(rows):
        return wrapped(rows, partial(_over, group))
    if not told_apart:
        return _in_halves(steps, rows, group)
    return _with_distinct(steps, rows, group, told_apart)


def _in_halves(steps: TableBuilder, rows: Operations, group: Group) -> Operations:
    split = halves(group.aggregates, steps.fresh)
    counter = steps.fresh("rows")
    rows = wrapped(rows, lambda inner: partial_group(inner, group.variables, split.partial, counter))
    needed = (*group.variables, *(variable for variable, _ in split.partial))
    return steps.keyed(
        rows, needed, group.variables, lambda inner: split.finished(Group(inner, group.variables, split.merging))
    )


def _with_distinct(steps: TableBuilder, rows: Operations, group: Group, told_apart: set[Variables]) -> Operations:
    """Group by the DISTINCT arguments as well, and then by the keys alone."""
    once = [(variable, each) for variable, each in group.aggregates if counts_each_once(each)]
    split = halves([entry for entry in group.aggregates if entry not in once], steps.fresh)
    finer = in_name_order(NONE.union(group.variables, *told_apart))
    if not finer:
        finer = (steps.fresh("nothing"),)
    rows = _in_halves(steps, rows, Group(group.pattern, finer, split.partial))
    if len(told_apart) == 1:
        # No argument repeats within a group now, so the parts of a group can be counted apart.
        plain = tuple((variable, replace(each, distinct=False)) for variable, each in once)
        rows = _in_halves(steps, rows, replace(group, aggregates=plain + split.merging))
    else:
        needed = NONE.union(finer, *(read_by(each.argument) for _, each in split.merging))
        merge = partial(_over, replace(group, aggregates=(*once, *split.merging)))
        rows = steps.keyed(rows, needed, group.variables, merge)
    return wrapped(rows, split.finished)


def _named(steps: TableBuilder, pattern: Node, values: Iterable[Expression]) -> tuple[Node, dict[Expression, Variable]]:
    """Bind a variable to each value, so that it is computed where its data is."""
    names = {}
    for value in dict.fromkeys(values):
        names[value] = value if isinstance(value, Variable) else steps.fresh("value")
        pattern = pattern if isinstance(value, Variable) else Extend(pattern, names[value], value)
    return pattern, names


def _over(group: Group, pattern: Node) -> Node:
    return replace(group, pattern=pattern)
