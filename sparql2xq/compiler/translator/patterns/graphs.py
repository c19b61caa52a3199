"""The dataset: which graphs there are, and which documents the active graph draws on."""

from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.compiler.translator.access.steps import filtered, mapped
from sparql2xq.compiler.translator.access.values import Terms, all_terms
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.translator.patterns.nodes import as_document
from sparql2xq.compiler.view.kinds import Kinds, Operand
from sparql2xq.compiler.view.layout import Known
from sparql2xq.compiler.view.representation import iri_constant, same_term, tagged_text
from sparql2xq.mapping.model import DEFAULT_GRAPH, DOCUMENT, Value
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery import text as xq

GRAPH = Variable("..graph")
"""The column of an index that tells which graph a row is from."""

DOCUMENT_KINDS = Kinds(places=frozenset({DOCUMENT}))
IS_DOCUMENT = Known(frozenset({DOCUMENT}))


def documents(context: Compilation, graph: ActiveGraph) -> str:
    if graph.name is not None:
        return as_document(context, graph.name)
    return "$documents" if graph.merged is None else _documents_named(context, graph.merged)


def _documents_named(context: Compilation, iris: tuple[str, ...]) -> str:
    names = xq.strings(dict.fromkeys(iris))
    return context.module.variable("chosen", "documents", mapped(names, "$document-of-iri(.)")) if iris else xq.EMPTY


def is_in_documents(context: Compilation, graph: ActiveGraph, node: str) -> str:
    if graph.name is None and graph.merged is None:
        return xq.TRUE
    chosen = documents(context, graph)
    if chosen == xq.EMPTY:
        return xq.FALSE
    if graph.name:
        return f"root({node}) is {xq.operand(chosen)}"
    return f"(some $chosen in {chosen} satisfies $chosen is root({node}))"


def is_among(operand: Operand, iris: tuple[str, ...]) -> str:
    return f"{xq.operand(tagged_text(operand))} = {xq.sequence(xq.string('<' + iri) for iri in iris)}"


def computed_names(context: Compilation, values: tuple[Value, ...]) -> Terms:
    """The named graphs that the values give for the context node."""
    names = context.values.any_of(values)
    is_default = same_term(Operand(".", names.kinds, True), iri_constant(DEFAULT_GRAPH))
    return replace(names, code=filtered(names.code, xq.negate(is_default)))


def named_graphs(context: Compilation) -> Terms:
    """The names of all named graphs of the dataset, each once."""
    holders: dict[tuple[Value, ...], set[str]] = {}
    for source in context.view.all:
        if source.graphs:
            holders.setdefault(source.graphs, set()).update(source.places)
    for place in context.layout.model.places.values():
        if place.graph_names:
            holders.setdefault(place.graph_names, set()).add(place.name)
    options = [
        replace(computed_names(context, values).of(context.places.scan(frozenset(places), "$documents")), single=False)
        for values, places in holders.items()
    ]
    if documents_are_graphs(context):
        options.append(Terms("$documents", DOCUMENT_KINDS, distinct=True, known=IS_DOCUMENT))
    names = all_terms(options)
    code = replace(names, distinct=not holders).without_repeats()
    if context.dataset is not None:
        code = filtered(code, is_among(Operand(".", names.kinds, True), context.dataset.named))
    if code not in ("$documents", xq.EMPTY):
        code = context.module.index("named", "graphs", f"array {{ {code} }}") + "?*"
    return replace(names, code=code, single=False, distinct=True)


def documents_are_graphs(context: Compilation) -> bool:
    return context.layout.disjoint or any(source.graphs is None for source in context.view.all)


def of_trees(context: Compilation, graph: ActiveGraph) -> ActiveGraph:
    """The tree of a document is in its graph. Where the mapping computes all graphs, it is in each of them."""
    return graph if documents_are_graphs(context) or graph.merged == () else ActiveGraph()


def for_each_graph(context: Compilation, flow: Flow, variable: Variable) -> Flow:
    """Make each named graph in turn the active one."""
    names, name = named_graphs(context), context.fresh(variable)
    bound = Bound(Operand(name, names.kinds, True), names.known)
    return replace(flow.each(name, names.code).bind(GRAPH, bound), graph=ActiveGraph(name=bound.operand))
