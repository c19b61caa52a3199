"""Matching a triple pattern against a table of all its triples.

This is right for any mapping: several nodes may stand for one subject, and a triple may be in any graphs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import Match
from sparql2xq.compiler.translator.access.steps import filtered
from sparql2xq.compiler.translator.patterns import graphs, origins
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.distinct import distinct
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.goals import Goal
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join
from sparql2xq.compiler.translator.patterns.navigation import bind_subject, from_subject, scan
from sparql2xq.compiler.translator.patterns.numbering import HeldNode
from sparql2xq.compiler.translator.patterns.rows import union
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.mapping.model import DEFAULT_GRAPH, Value
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq

SUBJECT, PREDICATE, OBJECT, ORIGIN = map(Variable, ("subject", "predicate", "object", "origin"))


def match_table(context: Compilation, flow: Flow, triple: Match, sources: Sequence[TripleSource]) -> Flow:
    slots: dict[Variable, Slot] = {SUBJECT: triple.subject, OBJECT: triple.object}
    if isinstance(triple.predicate, Iri) and any(isinstance(source.predicate, str) for source in sources):
        all_triples = Match(SUBJECT, triple.predicate, OBJECT)
    else:
        # Where predicates come from the data, one table serves them all.
        slots[PREDICATE] = triple.predicate
        all_triples = Match(SUBJECT, PREDICATE, OBJECT)
    if triple.origin is not None:
        slots[ORIGIN], all_triples = triple.origin, replace(all_triples, origin=ORIGIN)
    columns = [*slots, graphs.GRAPH]
    groups: dict[tuple[str | None, tuple[Value, ...] | None], list[TripleSource]] = defaultdict(list)
    for source in sources:
        groups[source.owner, source.graphs].append(source)

    def build(start: Flow) -> Flow:
        branches = [partial(_triples, context, all_triples, group) for group in groups.values()]
        return distinct(context, union(context, start, branches, frozenset(columns)), columns)

    return hash_join(context, flow, Side("triples", build, slots, is_index=True, binds_graph=True))


def _triples(context: Compilation, triple: Match, sources: list[TripleSource], flow: Flow) -> Flow:
    """The triples of sources that have the same owner and graphs."""
    flow, node = each_node(context, flow, sources)
    flow = bind_subject(context, flow, SUBJECT, node, sources[0].owner)
    if triple.origin is None:
        flow = from_subject(context, flow, triple, sources, node, distinct=False)
    else:
        flow = origins.from_subject(context, flow, Goal(triple, sources), node)
    return replace(flow, steps=(f"all triples of {', '.join(sorted(node.known.places)[:5] if node.known else ())}",))


def each_node(context: Compilation, flow: Flow, sources: Sequence[TripleSource]) -> tuple[Flow, HeldNode]:
    """Go through the nodes of such sources in the active graph. Under GRAPH, that is with each of their graphs."""
    values = sources[0].graphs
    only_some = values is None and flow.graph.name is None
    flow, node = scan(
        context, flow, "node", sources, graphs.documents(context, flow.graph) if only_some else "$documents"
    )
    if values is not None:
        flow = _in_computed_graphs(context, flow, node.code, values)
    elif flow.graph.name is not None:
        name = context.fresh(graphs.GRAPH)
        document = Bound(Operand(name, graphs.DOCUMENT_KINDS, True), graphs.IS_DOCUMENT)
        flow = flow.let(name, f"root({node.code})").bind(graphs.GRAPH, document)
    return flow, node


def _in_computed_graphs(context: Compilation, flow: Flow, node: str, values: tuple[Value, ...]) -> Flow:
    if flow.graph.name is not None:
        names, name = graphs.computed_names(context, values).of(node), context.fresh(graphs.GRAPH)
        return flow.each(name, names.code).bind(graphs.GRAPH, Bound(Operand(name, names.kinds, True), names.known))
    names = context.values.any_of(values).of(node)
    wanted = (DEFAULT_GRAPH,) if flow.graph.merged is None else flow.graph.merged
    is_in_one = xq.call("exists", filtered(names.code, graphs.is_among(Operand(".", names.kinds, True), wanted)))
    return flow.where(xq.any_of([xq.call("empty", names.code), is_in_one]) if flow.graph.merged is None else is_in_one)
