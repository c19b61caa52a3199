"""GROUP BY and aggregates."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.base.terms import INTEGER, STRING
from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import NONE, Bgp, Group, LeftJoin, Variables, read_by
from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.dependencies import identifies_solutions
from sparql2xq.compiler.translator.patterns.distinct import grouped_by, restarted
from sparql2xq.compiler.translator.patterns.evaluation import Scope, evaluate
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.optional import matching, optionally
from sparql2xq.compiler.view.kinds import Operand, literals_of
from sparql2xq.compiler.view.representation import compound_key, key
from sparql2xq.syntax.sparql.algebra import Aggregate, Expression, Variable
from sparql2xq.syntax.xquery import text as xq


def group(context: Compilation, pattern: Group, flow: Flow) -> Flow:
    aggregates = [
        each if context.places.steps.rearranges else expressions.over_nodes(each) for _, each in pattern.aggregates
    ]
    needed = frozenset(pattern.variables).union(*(read_by(aggregate.argument) for aggregate in aggregates))
    counts_rows = any(aggregate.argument is None and aggregate.distinct for aggregate in aggregates)
    visible = frozenset(each for each in pattern.pattern.possible if not each.hidden) if counts_rows else NONE
    owners, rows = _owners_and_rows(context, pattern, flow, needed | visible)
    arguments: dict[Expression | None, Bound] = {}
    for argument in dict.fromkeys(each.argument for each in aggregates if each.argument is not None):
        rows, arguments[argument] = evaluate(context, rows, argument, "value")
    # None stands for the row itself. Its value tells rows apart only if some aggregate needs that.
    if any(each.argument is None or each.function != "COUNT" for each in aggregates) or not aggregates:
        keys = [_key_or_blank(bound) for variable, bound in rows.variables.items() if variable in visible]
        arguments[None] = Bound(Operand(compound_key(keys) if keys else '""', literals_of(STRING), True))
    if owners is not None:
        groups, values = _as_one(
            context, owners.keeping([*owners.substituted, *pattern.variables]).noting("for each", rows), rows, arguments
        )
    elif pattern.variables:
        groups, values = _by_keys(context, rows, pattern.variables, arguments)
    else:
        groups, values = _as_one(context, restarted(rows), rows, arguments)
    for (variable, _), aggregate in zip(pattern.aggregates, aggregates, strict=True):
        groups = _bind_aggregate(context, groups, variable, aggregate, arguments, values)
    return replace(groups, is_start=False).noting("group")


def _key_or_blank(bound: Bound) -> str:
    return xq.call("string", mapped(key(bound.operand, bound.kinds), 'concat("=", .)'))


def _owners_and_rows(context: Compilation, pattern: Group, flow: Flow, needed: Variables) -> tuple[Flow | None, Flow]:
    """Where each group comes from one solution on the left of an OPTIONAL, these solutions and the rows of each.

    Then nothing needs grouping, as in "the number of children of each parent". Otherwise, None and all the rows.
    """
    inner, keys = pattern.pattern, frozenset(pattern.variables)
    if not (
        context.strategy.index_constants
        and isinstance(inner, LeftJoin)
        and isinstance(inner.left, Bgp)
        and keys
        and keys <= inner.left.possible
        and identifies_solutions(context, keys, inner.left)
    ):
        return None, context.translate(inner, flow, needed)
    owners = context.translate(inner.left, flow, inner.left.possible)
    counts_matches = all(
        each.function == "COUNT" and isinstance(each.argument, Variable) and each.argument not in inner.left.possible
        for _, each in pattern.aggregates
    )
    rows = matching if counts_matches else optionally
    return owners, owners if owners.empty else rows(context, inner, owners.inner(), needed)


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
    context: Compilation, flow: Flow, rows: Flow, arguments: dict[Expression | None, Bound]
) -> tuple[Flow, dict[Expression | None, str]]:
    """Continue the flow with all the rows as one group."""
    name, codes = context.fresh("rows"), [bound.operand.code for bound in arguments.values()]
    first = next(iter(arguments.values()))
    if len(codes) == 1 or (codes[1:] == ['""'] and None in arguments and first.certain):
        return flow.let(name, rows.giving(codes[0])), dict.fromkeys(arguments, name)
    flow, values = flow.let(name, rows.giving(xq.array(codes))), {}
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
    rows, argument, own = values.get(None), arguments[aggregate.argument], values[aggregate.argument]
    if aggregate.argument is None:
        # A row that binds no visible variable is one distinct row, whatever else `rows` holds.
        counted = rows if not aggregate.distinct else f"distinct-values({rows})"
        if aggregate.distinct and argument.operand.code == '""':
            counted = f"{rows}[1]"
        operand = Operand(f"count({counted})", literals_of(INTEGER), True)
    else:
        has_errors = xq.FALSE if argument.certain or rows is None else f"count({own}) lt count({rows})"
        scope = Scope(context, flow)
        operand = expressions.aggregate(aggregate, own, argument.kinds, has_errors, scope)
        flow = scope.flow
    if not operand.kinds:
        return flow
    name = context.fresh(str(aggregate.function).lower() if isinstance(aggregate.function, str) else "aggregate")
    return flow.let(name, operand.code).bind(variable, Bound(replace(operand, code=name), argument.known))
