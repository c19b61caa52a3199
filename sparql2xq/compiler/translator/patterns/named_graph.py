"""GRAPH."""

from __future__ import annotations

from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import Bgp, Extend, Filter, Graph, Join, LeftJoin, Match, Minus, Node, Select, Variables
from sparql2xq.compiler.translator.patterns import graphs
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, matches
from sparql2xq.compiler.translator.patterns.nodes import as_document, as_node
from sparql2xq.compiler.translator.patterns.rows import unify
from sparql2xq.compiler.translator.patterns.tables import OBJECT, PREDICATE, SUBJECT
from sparql2xq.compiler.view.kinds import UNBOUND, Operand
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery import text as xq

_NAME = Variable("..name")


def named_graph(context: Compilation, pattern: Graph, flow: Flow, needed: Variables) -> Flow:
    outer = flow.graph
    flow, name = _choose(context, flow, pattern)
    if flow.empty:
        return flow
    inside = replace(flow.noting("in each fitting named graph"), graph=ActiveGraph(name=name.operand))
    flow = context.translate(
        pattern.pattern, inside, needed | {pattern.name} if isinstance(pattern.name, Variable) else needed
    )
    # The pattern itself does not see the graph's name, so that is joined last.
    return replace(flow if flow.empty else unify(context, flow, pattern.name, name), graph=outer)


def _choose(context: Compilation, flow: Flow, pattern: Graph) -> tuple[Flow, Bound]:
    """Go through the graphs in which the pattern may have a solution."""
    names, variable = graphs.named_graphs(context), context.fresh(pattern.name)
    name = Bound(Operand(variable, names.kinds, True), names.known)
    wanted = flow.get(pattern.name)
    if names.kinds == graphs.DOCUMENT_KINDS and (document := _only_document(context, flow, pattern)) is not None:
        flow = flow.each(variable, document, single=True)
        if context.dataset is not None:
            flow = flow.where(graphs.is_among(name.operand, context.dataset.named))
        return flow, name
    if wanted is None or not wanted.certain:
        return _holding_a_bound_term(context, flow, pattern) or (flow.each(variable, names.code), name)

    def all_names(start: Flow) -> Flow:
        return start.each(variable, names.code).bind(_NAME, name)

    side = Side("graphs", all_names, {_NAME: pattern.name})
    found, cells = matches(context, replace(flow, graph=ActiveGraph()), side, keep_keys=True)
    return replace(found, multiplies=flow.multiplies), cells.get(_NAME, name)


def _only_document(context: Compilation, flow: Flow, pattern: Graph) -> str | None:
    """Where graphs are documents, the name or a bound subject leaves one at most."""
    if (wanted := flow.get(pattern.name)) is not None and wanted.certain:
        return as_document(context, wanted.operand)
    if all(source.owner is None for source in context.view.all):
        for triple in _required_triples(pattern.pattern):
            if (bound := flow.get(triple.subject)) is not None and bound.certain:
                if triple.tree and not bound.kinds.only_nodes:
                    continue
                node = as_node(context, bound).operand.code
                return node if node == xq.EMPTY else xq.call("root", node)
    return None


def _holding_a_bound_term(context: Compilation, flow: Flow, pattern: Graph) -> tuple[Flow, Bound] | None:
    """To try each graph for each solution is quadratic. An index tells which of them have a triple that is required."""
    if not (context.optimise and flow.repeats):
        return None
    for triple in (each for each in _required_triples(pattern.pattern) if not each.tree):
        predicate = triple.predicate if isinstance(triple.predicate, Iri) else PREDICATE
        for slot, column in ((triple.subject, SUBJECT), (triple.object, OBJECT)):
            if isinstance(slot, Variable) and flow.is_certain(slot):
                holders = Graph(_NAME, Bgp((Match(SUBJECT, predicate, OBJECT, sources=triple.sources),)))
                pairs = Select(holders, (_NAME, column), distinct=True)
                build = partial(context.translate, pairs, needed=frozenset(pairs.variables))
                side = Side("graphs by term", build, {column: slot, _NAME: _NAME}, is_index=True)
                found, cells = matches(context, replace(flow, graph=ActiveGraph()), side)
                return found, cells.get(_NAME, Bound(UNBOUND))
    return None


def _required_triples(pattern: Node) -> list[Match]:
    match pattern:
        case Bgp(triples):
            return list(triples)
        case Join(patterns):
            return [triple for part in patterns for triple in _required_triples(part)]
        case Filter() | Extend() | LeftJoin() | Minus():
            return _required_triples(pattern.children[0])
    return []
