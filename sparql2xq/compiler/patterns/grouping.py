"""GROUP BY, aggregates and DISTINCT. Each works on all clauses before it, so its flow must not continue another."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sparql2xq.compiler import expressions
from sparql2xq.compiler.access.steps import mapped
from sparql2xq.compiler.analysis import NONE, possible, read_by
from sparql2xq.compiler.kinds import Operand, literals_of
from sparql2xq.compiler.patterns.compilation import Compilation
from sparql2xq.compiler.patterns.evaluation import Scope, evaluate
from sparql2xq.compiler.patterns.flow import Bound, Flow
from sparql2xq.compiler.patterns.rows import pack, unpack
from sparql2xq.compiler.representation import compound_key, is_native, is_own_key, key
from sparql2xq.sparql.algebra import Aggregate, Expression, Group, Variable
from sparql2xq.terms import INTEGER, STRING
from sparql2xq.xquery import syntax as xq


def restarted(flow: Flow) -> Flow:
    """The start of a FLWOR expression that takes the flow's rows as its input."""
    return Flow(flow.graph, (), flow.substituted, flow.substituted, flow.nested, steps=flow.steps)


def distinct(context: Compilation, flow: Flow, variables: Sequence[Variable]) -> Flow:
    """One solution for each combination of the variables."""
    flow = flow.keeping(variables)
    if flow.empty or not flow.multiplies:
        return flow
    rows = pack([flow], variables)
    if not rows.columns:
        return restarted(flow).where(flow.has_solution())
    if rows.are_terms and is_own_key(next(iter(rows.columns.values())).kinds):
        flow, cells = unpack(context, restarted(flow), replace(rows, code=xq.call("distinct-values", rows.code)))
        return replace(flow, variables=cells)
    return grouped_by(context, flow, variables)


def grouped_by(context: Compilation, flow: Flow, variables: Iterable[Variable]) -> Flow:
    """After this, the flow's other XQuery variables hold the values of a whole group."""
    specs, firsts, keys = [], [], {}
    for variable in dict.fromkeys(variables):
        if (bound := flow.variables.get(variable)) is None:
            continue
        if bound.operand.constant is not None:
            keys[variable] = bound
            continue
        name = context.fresh(variable)
        keys[variable] = bound.held_in(name, bound.certain)
        if is_native(bound.kinds) and is_own_key(bound.kinds):
            specs.append(f"{name} := {bound.operand.code}")
        else:
            specs.append(f"{context.fresh('key')} := {xq.operand(key(bound.operand, bound.kinds))}")
            firsts.append(xq.let_clause(name, f"{bound.operand.code}[1]"))
    clause = "group by " + ", ".join(specs or [f"{context.fresh('key')} := {xq.TRUE}"])
    return replace(flow, clauses=(*flow.clauses, clause, *firsts), variables=keys, solution_id=None, fork=None)


def group(context: Compilation, pattern: Group, flow: Flow) -> Flow:
    aggregates = [aggregate for _, aggregate in pattern.aggregates]
    needed = frozenset(pattern.keys).union(*(read_by(aggregate.argument) for aggregate in aggregates))
    counts_rows = any(aggregate.argument is None and aggregate.distinct for aggregate in aggregates)
    visible = frozenset(each for each in possible(pattern.pattern) if not each.hidden) if counts_rows else NONE
    rows = context.translate(pattern.pattern, flow, needed | visible)
    arguments: dict[Expression | None, Bound] = {}
    for argument in dict.fromkeys(each.argument for each in aggregates if each.argument is not None):
        rows, arguments[argument] = evaluate(context, rows, argument, "value")
    # None stands for the row itself. Its value tells rows apart only if some aggregate needs that.
    keys = [key(bound.operand, bound.kinds) for variable, bound in rows.variables.items() if variable in visible]
    arguments[None] = Bound(Operand(compound_key([*keys, '""']) if keys else '""', literals_of(STRING), True))
    groups, values = (_by_keys if pattern.keys else _as_one)(context, rows, pattern.keys, arguments)
    for variable, aggregate in pattern.aggregates:
        groups = _bind_aggregate(context, groups, variable, aggregate, arguments, values)
    return replace(groups, is_start=False).noting("group")


def _by_keys(
    context: Compilation, rows: Flow, keys: tuple[Variable, ...], arguments: dict[Expression | None, Bound]
) -> tuple[Flow, dict[Expression | None, str]]:
    values = {}
    for argument, bound in arguments.items():
        values[argument] = context.fresh("rows" if argument is None else "values")
        rows = rows.let(values[argument], bound.operand.code)
    groups = grouped_by(context, rows, keys)
    return replace(groups, variables={**rows.substituted, **groups.variables}), values


def _as_one(
    context: Compilation, rows: Flow, _keys: tuple[Variable, ...], arguments: dict[Expression | None, Bound]
) -> tuple[Flow, dict[Expression | None, str]]:
    name, codes = context.fresh("rows"), [bound.operand.code for bound in arguments.values()]
    others = [bound for argument, bound in arguments.items() if argument is not None]
    if not others or (len(others) == 1 and others[0].certain and arguments[None].operand.code == '""'):
        return restarted(rows).let(name, rows.giving(codes[0])), dict.fromkeys(arguments, name)
    flow, values = restarted(rows).let(name, rows.giving(xq.array(codes))), {}
    for number, argument in enumerate(arguments, 1):
        values[argument] = context.fresh("values")
        flow = flow.let(values[argument], mapped(name, f".({number})"))
    return flow, values


def _bind_aggregate(
    context: Compilation,
    flow: Flow,
    variable: Variable,
    aggregate: Aggregate,
    arguments: dict[Expression | None, Bound],
    values: dict[Expression | None, str],
) -> Flow:
    rows, argument, own = values[None], arguments[aggregate.argument], values[aggregate.argument]
    if aggregate.argument is None:
        # A row that binds no visible variable is one distinct row, whatever else `rows` holds.
        counted = rows if not aggregate.distinct else f"distinct-values({rows})"
        if aggregate.distinct and argument.operand.code == '""':
            counted = f"{rows}[1]"
        operand = Operand(f"count({counted})", literals_of(INTEGER), True)
    else:
        has_errors = xq.FALSE if argument.certain else f"count({own}) lt count({rows})"
        scope = Scope(context, flow)
        operand = expressions.aggregate(aggregate, own, argument.kinds, has_errors, scope)
        flow = scope.flow
    if not operand.kinds:
        return flow
    name = context.fresh(str(aggregate.function).lower() if isinstance(aggregate.function, str) else "aggregate")
    return flow.let(name, operand.code).bind(variable, Bound(replace(operand, code=name), argument.known))
