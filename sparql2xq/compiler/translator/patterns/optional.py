"""OPTIONAL and MINUS: the right side is a subexpression for each solution of the left."""

from __future__ import annotations

from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.compiler.plan import NONE, Bgp, LeftJoin, Minus, Node, Union, Variables, conjuncts, join_parts, read_by
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.conjunction import conjunction
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, matches, same_names
from sparql2xq.compiler.translator.patterns.rows import Rows, by_place, compatible, either, newly_bound, pack, unpack
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery import text as xq


def left_join(context: Compilation, pattern: LeftJoin, flow: Flow, needed: Variables) -> Flow:
    flow = context.translate(pattern.left, flow, needed | pattern.right.mentioned | read_by(pattern.condition))
    if flow.empty:
        return flow
    if isinstance(pattern.right, Bgp) and len(pattern.right.matches) == 1 and pattern.condition is None:
        then = partial(optionally, context, pattern, needed=needed)
        return by_place(context, flow, pattern.right.matches[0], then, needed)
    return optionally(context, pattern, flow, needed)


def matching(context: Compilation, pattern: LeftJoin, flow: Flow, needed: Variables) -> Flow:
    """Join the left side's solutions with the right side, under its condition."""
    conditions = () if pattern.condition is None else conjuncts(pattern.condition)
    return conjunction(context, join_parts(pattern.right), conditions, flow, needed)


def optionally(context: Compilation, pattern: LeftJoin, flow: Flow, needed: Variables) -> Flow:
    """As `matching`, but a solution with no match stays."""
    right = matching(context, pattern, flow.inner(), needed)
    if right.empty:
        return flow
    flow, cells = _each_or_none(
        context, flow.noting("optionally", right), pack([right], newly_bound(flow, [right], needed))
    )
    for variable, bound in cells.items():
        before = flow.variables.get(variable)
        flow = flow.bind(variable, bound) if before is None else either(context, flow, variable, before, bound)
    return flow


def _each_or_none(context: Compilation, flow: Flow, rows: Rows) -> tuple[Flow, dict[Variable, Bound]]:
    if rows.single and not rows.columns:
        return flow, {}
    flow = flow.scanning() if rows.has_scanned else flow
    row = context.fresh(next(iter(rows.columns)) if rows.are_terms else "row")
    if rows.single:
        flow = flow.let(row, rows.code)
    else:
        # BaseX 9 rewrites `for … allowing empty` wrongly, and Saxon is slow with it.
        found, index = context.fresh(row + "_matches"), context.fresh("index")
        flow = flow.let(found, rows.code).each(index, f"1 to max((1, count({found})))").let(row, f"{found}[{index}]")
    cells = {}
    for number, (variable, column) in enumerate(rows.columns.items(), 1):
        name = row if rows.are_terms else context.fresh(variable)
        cells[variable] = column.held_in(name, False)
        flow = flow if rows.are_terms else flow.let(name, f"{row}?{number}")
    return flow, cells


def minus(context: Compilation, pattern: Minus, flow: Flow, needed: Variables) -> Flow:
    flow = context.translate(pattern.left, flow, needed | pattern.right.possible)
    # The branches of a union may share different variables with the left side, so each gets its own key.
    for right in pattern.right.patterns if isinstance(pattern.right, Union) else (pattern.right,):
        flow = _without(context, Minus(pattern.left, right), flow)
    return flow


def _without(context: Compilation, pattern: Minus, flow: Flow) -> Flow:
    """The flow already has the left side's solutions."""
    is_shared = {
        variable: _is_bound(flow.variables[variable])
        for variable in same_names(pattern.right.possible & pattern.left.possible)
        if variable in flow.variables
    }
    if flow.empty or not is_shared:
        return flow
    always = pattern.right.certain
    if always.issuperset(is_shared) or any(is_shared.get(variable) == xq.TRUE for variable in always):
        right = context.translate(pattern.right, flow.inner(), NONE)
        overlaps = xq.any_of(test for variable, test in is_shared.items() if variable in always)
        is_removed = xq.all_of([overlaps, right.has_solution()])
    else:
        right = _overlapping(context, flow, pattern.right, is_shared)
        is_removed = right.has_solution()
    return flow.where(xq.negate(is_removed)).noting("unless there is a solution of", right)


def _is_bound(bound: Bound) -> str:
    return xq.TRUE if bound.certain else f"exists({bound.operand.code})"


def _overlapping(context: Compilation, flow: Flow, right: Node, is_shared: dict[Variable, str]) -> Flow:
    """The solutions of `right` that agree with the flow's, and bind a variable that it binds too."""
    variables = frozenset(is_shared)
    if right.mentioned.isdisjoint(flow.substituted):
        build = partial(context.translate, right, needed=variables)
        side = Side("minus", build, same_names(variables), must_overlap=True)
        found, cells = matches(context, flow.inner(), side, keep_keys=True)
    else:
        apart = context.translate(right, replace(flow.inner(), variables=flow.substituted), variables)
        found, cells = unpack(context, flow.inner(), pack([apart], variables))
    agree = [compatible(flow.variables[variable].operand, bound.operand) for variable, bound in cells.items()]
    overlap = [xq.all_of([is_shared[variable], _is_bound(bound)]) for variable, bound in cells.items()]
    return found.where(xq.all_of([*agree, xq.any_of(overlap)]))
