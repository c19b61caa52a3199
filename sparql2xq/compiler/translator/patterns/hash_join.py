"""Joining a flow with solutions that are computed once, as a global variable, and found by key."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import nullcontext

from sparql2xq.base.records import dataclass, replace
from sparql2xq.compiler.plan import Variables, in_name_order
from sparql2xq.compiler.translator.access.values import unique_or_grouped
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.translator.patterns.graphs import GRAPH, for_each_graph
from sparql2xq.compiler.translator.patterns.join_keys import MOST_LOOSE_PAIRS, JoinKeys, Pair
from sparql2xq.compiler.translator.patterns.nodes import as_node
from sparql2xq.compiler.translator.patterns.rows import Rows, columns_of, pack, row_of, unify_all, unpack
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq


@dataclass(frozen=True, slots=True)
class Side:
    """The side of a join that is computed once."""

    name: str
    build: Callable[[Flow], Flow]
    """Continues a flow that has no variables. Under GRAPH, that flow goes through all named graphs."""
    slots: Mapping[Variable, Slot]
    """For each of its variables that matters, what the variable is joined with."""
    is_index: bool = False
    """It depends on the documents alone, so a store may keep it."""
    binds_graph: bool = False
    """Under GRAPH, `build` finds the graph of each solution itself."""
    must_overlap: bool = False
    """A solution may be left out if it binds none of the variables that the flow's solution binds."""


def same_names(variables: Variables) -> dict[Variable, Slot]:
    return {variable: variable for variable in in_name_order(variables)}


def hash_join(context: Compilation, flow: Flow, side: Side) -> Flow:
    flow, cells = matches(context, flow, side)
    return unify_all(context, flow, ((side.slots[variable], bound) for variable, bound in cells.items()))


def matches(
    context: Compilation, flow: Flow, side: Side, keep_keys: bool = False
) -> tuple[Flow, dict[Variable, Bound]]:
    """Go through the solutions of the side that agree with the flow on the key. Other columns are not yet joined."""
    probes = {variable: bound for variable, slot in side.slots.items() if (bound := flow.get(slot))}
    with context.module.own_locals() if side.is_index else nullcontext():
        start = Flow(flow.graph, is_start=True)
        if flow.graph.name is not None:
            probes[GRAPH] = Bound(flow.graph.name)
            start = start if side.binds_graph else for_each_graph(context, start, GRAPH)
        built = side.build(start)
        if built.empty:
            return flow.emptied(), {}
        probes = {variable: bound for variable, bound in probes.items() if variable in built.variables}
        rows = _found(context, built, probes, side, keep_keys)
    flow = flow.noting(f"look up in a map ({side.name}) that is built once from", built)
    flow, cells = unpack(context, flow, replace(rows, has_scanned=built.has_scanned))
    return flow, {variable: _seen_from(bound, built.graph, flow.graph) for variable, bound in cells.items()}


def _seen_from(bound: Bound, inner: ActiveGraph, outer: ActiveGraph) -> Bound:
    return replace(bound, seen_in=outer if bound.seen_in == inner else None)


def _found(context: Compilation, built: Flow, probes: dict[Variable, Bound], side: Side, keep_keys: bool) -> Rows:
    declare = context.module.index if side.is_index else context.module.solutions
    if not probes:
        rows = pack([built], side.slots)
        return replace(rows, code=declare(side.name, "rows", f"array {{ {rows.code} }}") + "?*")
    pairs = {variable: _pair(context, built.variables[variable], probe) for variable, probe in probes.items()}
    firm = {variable: pair for variable, pair in pairs.items() if pair.is_firm}
    columns = columns_of([built], side.slots.keys() - set(() if keep_keys else firm))
    if not all(pair.can_match for pair in firm.values()):
        return Rows(xq.EMPTY, columns, True)
    # A firm variable makes a good enough key, but the graph does not.
    loose = [pair for pair in pairs.values() if not pair.is_firm] if firm.keys() <= {GRAPH} else []
    keys = JoinKeys(list(firm.values()), loose[:MOST_LOOSE_PAIRS], side.must_overlap and len(loose) <= MOST_LOOSE_PAIRS)
    row, name = context.fresh("row"), context.fresh("key")
    filed, row_key = keys.of_rows(built.let(row, row_of(built, columns)))
    grouped = filed.clause(f"group by {name} := {xq.operand(row_key)}")
    table = xq.call("map:merge", grouped.giving(entry := f"map:entry({name}, {row})"))
    if side.is_index and context.strategy.index_constants:
        table = unique_or_grouped(filed.let(name, row_key).giving(entry), table)
    index = declare(side.name, "index", table)
    return Rows(keys.look_up(index), columns, single=False)


def _pair(context: Compilation, column: Bound, probe: Bound) -> Pair:
    sought = as_node(context, probe, ANY_ATTRIBUTE in column.kinds.places) if column.kinds.only_nodes else probe
    return Pair(column.operand, probe.operand, sought.operand)
