"""ORDER BY, projection, DISTINCT, OFFSET and LIMIT."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.compiler import expressions
from sparql2xq.compiler.plan import (
    NONE,
    Bgp,
    Filter,
    Join,
    LeftJoin,
    Select,
    Variables,
    descendants,
    is_volatile,
    read_by,
)
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.distinct import distinct, grouped_by, restarted
from sparql2xq.compiler.translator.patterns.evaluation import evaluate
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.rows import pack, unpack
from sparql2xq.compiler.translator.patterns.siblings import is_crowded
from sparql2xq.compiler.view.tree import is_in_the_tree
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import OrderKey, Variable
from sparql2xq.syntax.xquery import text as xq

BEYOND_ANY_ANSWER = 2**31 - 2


def select(context: Compilation, query: Select, flow: Flow, needed: Variables) -> Flow:
    """The flow must not continue another, since sorting and grouping work on all clauses before them."""
    shown = [variable for variable in query.variables if query.distinct or variable in needed]
    sorted_by = NONE.union(*(read_by(key.expression) for key in query.order))
    flow = _solutions(context, query, flow, sorted_by.union(shown))
    if flow.empty or query.limit == 0:
        return flow.emptied().keeping(())
    if not query.distinct:
        flow = _ordered(context, flow, query.order)
    elif sorted_by.issubset(shown) and not any(is_volatile(key.expression) for key in query.order):
        flow = _ordered(context, distinct(context, flow, shown).noting("distinct"), query.order)
    else:
        rank = context.fresh("rank")
        counted = _ordered(context, flow, query.order).clause(f"count {rank}")
        flow = grouped_by(context, counted, shown).clause(f"order by {rank}[1]").noting("distinct")
    flow = flow.keeping(shown)
    if query.is_sliced:
        flow = _sliced(context, flow, query.offset, query.limit)
    return replace(flow, variables={**flow.substituted, **flow.variables}, is_start=False)


def _solutions(context: Compilation, query: Select, start: Flow, needed: Variables) -> Flow:
    """If a scan would not give document order, begin with the elements that are to be in that order."""
    flow = context.translate(query.pattern, start, needed)
    if flow.empty or not query.order or not flow.has_scanned or start.repeats or start.variables:
        return flow
    variable, node = expressions.ordered_node(query.order[0].expression), _ordered_node(context, flow, query.order[0])
    if not (node and node.certain and is_in_the_tree(node.kinds)) or DOCUMENT in node.kinds.places:
        return flow
    from sparql2xq.compiler.translator.patterns.document_order import chain_to, from_the_top

    is_plain = all(isinstance(each, Bgp | Join | Filter | LeftJoin) for each in descendants(query.pattern))
    if not (is_plain and isinstance(variable, Variable)) or chain_to(context, flow, node.operand.code):
        return flow
    if context.statistics is None or is_crowded(context, flow, None, None, "."):
        # Each of very many siblings would read the others again, from their parent.
        return flow
    return context.translate(query.pattern, from_the_top(context, start, variable, node), needed)


def _ordered(context: Compilation, flow: Flow, order: tuple[OrderKey, ...]) -> Flow:
    specs, keyword = [], "order by "
    for number, key in enumerate(order, 1):
        from sparql2xq.compiler.translator.patterns.document_order import chain_to, in_order, rank_of, ranked

        node = _ordered_node(context, flow, key)
        chain = node and chain_to(context, flow, node.operand.code)
        if chain and (ordered := in_order(flow, chain, key.descending, ties_may_stay=number == len(order))):
            flow, keyword = ordered.noting("in document order"), "stable order by "
            break
        if chain:
            flow, ranks = ranked(context, flow, chain)
        elif node and node.certain and flow.has_scanned and is_in_the_tree(node.kinds):
            ranks = [rank_of(context, node)]
        else:
            flow, bound = evaluate(context, flow, key.expression, "order")
            if bound.kinds and bound.operand.constant is None:
                specs += expressions.order_specs(bound.operand, key.descending)
            continue
        specs += [f"{rank} descending" if key.descending else rank for rank in ranks]
    if not specs or not flow.multiplies:
        return flow
    return flow.clause(keyword + ",\n  ".join(specs)).noting("sort")


def _ordered_node(context: Compilation, flow: Flow, key: OrderKey) -> Bound | None:
    node = expressions.ordered_node(key.expression)
    bound = flow.variables.get(node) if isinstance(node, Variable) and context.optimise else None
    return bound if bound and bound.kinds.only_nodes and not context.places.steps.rearranges else None


def _sliced(context: Compilation, flow: Flow, offset: int, limit: int | None) -> Flow:
    rows = pack([flow], flow.variables)
    first = min(offset + 1, BEYOND_ANY_ANSWER)
    bounds = [first] if limit is None or first + limit > BEYOND_ANY_ANSWER else [first, limit]
    code = xq.call("subsequence", rows.code, *map(str, bounds))
    flow, cells = unpack(context, restarted(flow), replace(rows, code=code, single=rows.single or limit == 1))
    return replace(flow, variables=cells).noting(f"skip {offset}" if limit is None else f"skip {offset}, take {limit}")
