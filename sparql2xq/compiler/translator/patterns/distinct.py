"""Merging solutions that agree. That works on all clauses before it, so the flow must not continue another."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sparql2xq.base.records import replace
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.translator.patterns.rows import pack, unpack
from sparql2xq.compiler.view.representation import compares_natively, is_own_key, key
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery import text as xq


def restarted(flow: Flow) -> Flow:
    """The start of a FLWOR expression that takes the flow's rows as its input."""
    return Flow(
        flow.graph, (), flow.substituted, flow.substituted, flow.nested, has_scanned=flow.has_scanned, steps=flow.steps
    )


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
    of_nodes: list[str] = []
    of_others: list[str] = []
    for variable in dict.fromkeys(variables):
        if (bound := flow.variables.get(variable)) is None:
            continue
        if bound.operand.constant is not None:
            keys[variable] = bound
            continue
        name = context.fresh(variable)
        keys[variable] = bound.held_in(name, bound.certain)
        if compares_natively(bound.kinds):
            specs.append(f"{name} := {bound.operand.code}")
        else:
            (of_nodes if bound.kinds.only_nodes else of_others).append(xq.operand(key(bound.operand, bound.kinds)))
            firsts.append(xq.let_clause(name, f"{bound.operand.code}[1]"))
    if len(alike := of_nodes + of_others[:1]) > 1 and of_nodes:
        # Saxon's hash of several keys collides for the ids of nodes that lie near each other. An id has no space.
        of_nodes, of_others = [xq.call("concat", ', " ", '.join(alike))], of_others[1:]
    specs += [f"{context.fresh('key')} := {code}" for code in of_nodes + of_others]
    clause = "group by " + ", ".join(specs or [f"{context.fresh('key')} := {xq.TRUE}"])
    return replace(flow, clauses=(*flow.clauses, clause, *firsts), variables=keys, solution_id=None, fork=None)
