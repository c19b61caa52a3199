"""Each operator of the plan as a continuation of a flow.

A pattern is evaluated for each solution so far, and sees that solution's variables. This equals a join unless the
pattern can tell that a variable is bound: in a filter, on the right of OPTIONAL or MINUS, or inside a subquery. Such a
pattern is evaluated apart, and joined by hashing.
"""

from __future__ import annotations

from functools import partial

from sparql2xq.compiler.plan import (
    ACROSS,
    Bgp,
    Cells,
    Closure,
    Distinct,
    Each,
    Extend,
    Filter,
    Fixpoint,
    Graph,
    Group,
    Join,
    LeftJoin,
    MatchInWorlds,
    Minus,
    Node,
    Select,
    Split,
    Together,
    Union,
    Values,
    Variables,
    conjuncts,
    descendants,
    join_parts,
    read_by,
)
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.conjunction import conjunction
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join, same_names
from sparql2xq.compiler.translator.patterns.modifiers import select
from sparql2xq.compiler.translator.patterns.rows import join_rows, pack, unify, union
from sparql2xq.syntax.sparql.algebra import Call


def translate(context: Compilation, pattern: Node, flow: Flow, needed: Variables) -> Flow:
    if pattern.is_empty:
        return flow.emptied().noting("no solution: the patterns cannot match")
    if _must_stand_apart(pattern, flow):
        return _apart(context, pattern, flow, needed)
    match pattern:
        case Bgp() | Join():
            return conjunction(context, join_parts(pattern), (), flow, needed)
        case Filter(inner, condition):
            return conjunction(context, join_parts(inner), conjuncts(condition), flow, needed)
        case Union(patterns):
            return union(context, flow, [partial(context.translate, part, needed=needed) for part in patterns], needed)
        case LeftJoin(_, _, Call(name)) if name == ACROSS:
            from sparql2xq.compiler.translator.patterns.worlds.operators import across

            return across(context, pattern, flow, needed)
        case LeftJoin():
            from sparql2xq.compiler.translator.patterns.optional import left_join

            return left_join(context, pattern, flow, needed)
        case Minus():
            from sparql2xq.compiler.translator.patterns.optional import minus

            return minus(context, pattern, flow, needed)
        case Each(inner):
            from sparql2xq.compiler.translator.patterns.worlds.operators import each

            return each(context, pattern, flow, needed, sees_filter=not _must_stand_apart(inner, flow))
        case Cells():
            from sparql2xq.compiler.translator.patterns.worlds.operators import cells

            return cells(context, pattern, flow, needed)
        case MatchInWorlds():
            from sparql2xq.compiler.translator.patterns.worlds.triples import match_in_worlds

            return match_in_worlds(context, pattern, needed, flow)
        case Extend(inner, variable, expression):
            flow = context.translate(inner, flow, needed | read_by(expression))
            if flow.empty:
                return flow
            from sparql2xq.compiler.translator.patterns.inferred import assigned

            flow, bound = assigned(context, flow, expression, variable)
            return unify(context, flow, variable, bound) if bound.kinds else flow
        case Graph():
            from sparql2xq.compiler.translator.patterns.named_graph import named_graph

            return named_graph(context, pattern, flow, needed)
        case Values():
            from sparql2xq.compiler.translator.patterns.inline_data import inline_data

            return inline_data(context, pattern, needed, flow)
        case Split():
            from sparql2xq.compiler.translator.patterns.split import split

            return split(context, pattern, flow)
        case Closure():
            from sparql2xq.compiler.translator.patterns.closure import closure

            return closure(context, pattern, needed, flow)
        case Group():
            from sparql2xq.compiler.translator.patterns.grouping import group

            return group(context, pattern, flow)
        case Select() if not isinstance(pattern, Together):
            return select(context, pattern, flow, needed)
        case Distinct():
            from sparql2xq.compiler.translator.patterns.inferred import distinct_solutions

            return distinct_solutions(context, pattern, needed, flow)
        case Fixpoint():
            from sparql2xq.compiler.translator.patterns.fixpoint import fixpoint

            return fixpoint(context, pattern, flow)
    raise AssertionError("an input and a block are replaced before translation")


def _must_stand_apart(pattern: Node, flow: Flow) -> bool:
    if isinstance(pattern, Select | Group):
        return not flow.is_start or (
            isinstance(pattern, Select) and not flow.variables.keys() <= set(pattern.variables)
        )
    outer = {variable for variable in flow.variables if not flow.is_substituted(variable)}
    if not outer:
        return False
    match pattern:
        case Extend(inner, variable) if variable in outer and flow.repeats and _is_unlinked(inner, flow):
            # Only the new value joins it with the flow, so each solution would go through all of the pattern's.
            return True
        case Filter(inner, expression) | Extend(inner, _, expression):
            observed = read_by(expression)
        case LeftJoin(inner, right, condition):
            observed = right.mentioned | read_by(condition)
        case Minus(inner, right):
            observed = right.possible
        case _:
            return False
    return bool(observed & outer) and not observed & outer <= inner.certain


def _is_unlinked(pattern: Node, flow: Flow) -> bool:
    variables = pattern.mentioned
    return bool(variables) and variables.isdisjoint(flow.variables)


def _apart(context: Compilation, pattern: Node, flow: Flow, needed: Variables) -> Flow:
    shared = pattern.possible & needed.union(flow.variables)
    visible = pattern.mentioned
    substituted = {variable: bound for variable, bound in flow.substituted.items() if variable in visible}
    # A pattern could tell that a variable is given, unless it is sure to bind that itself. `sx:split` has no other way.
    given = pattern.certain.union(*(each.inputs for each in descendants(pattern) if isinstance(each, Split)))
    substituted |= {each: bound for each, bound in flow.variables.items() if each in pattern.inputs & given}

    def build(start: Flow) -> Flow:
        if start.is_start or not isinstance(pattern, Select | Group):
            return context.translate(pattern, start, shared)
        inner = context.translate(
            pattern, Flow(start.graph, nested=True, has_scanned=flow.has_scanned, is_start=True), shared
        )
        return join_rows(context, start.noting("in each named graph", inner), pack([inner], shared))

    if flow.repeats and not substituted:
        return hash_join(context, flow, Side("subquery", build, same_names(shared)))
    inner = build(
        Flow(flow.graph, (), substituted, substituted, flow.repeats, has_scanned=flow.has_scanned, is_start=True)
    )
    return join_rows(context, flow.noting("join with", inner), pack([inner], shared))
