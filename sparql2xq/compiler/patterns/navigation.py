"""Matching a triple pattern by moving through the XML: from a subject's node to its objects, or back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sparql2xq.compiler.access.steps import filtered, holds
from sparql2xq.compiler.access.values import Terms
from sparql2xq.compiler.binder import slots_of
from sparql2xq.compiler.kinds import Operand, union_of
from sparql2xq.compiler.patterns import graphs
from sparql2xq.compiler.patterns.compilation import Compilation
from sparql2xq.compiler.patterns.flow import Bound, Flow
from sparql2xq.compiler.patterns.nodes import as_node
from sparql2xq.compiler.patterns.rows import unify, unify_all
from sparql2xq.compiler.representation import iri_constant, is_native, same_term
from sparql2xq.compiler.view.layout import Arc, Known
from sparql2xq.compiler.view.sources import Source
from sparql2xq.compiler.view.value_kinds import node_kinds
from sparql2xq.mapping.model import Constant
from sparql2xq.mapping.names import Name
from sparql2xq.sparql.algebra import Slot, TriplePattern, Variable
from sparql2xq.terms import Iri
from sparql2xq.xquery import syntax as xq


@dataclass(frozen=True, slots=True)
class Node:
    """A variable that holds one XML node."""

    code: str
    known: Known | None


def places_of(sources: Sequence[Source]) -> frozenset[str]:
    return frozenset().union(*(source.places for source in sources))


def scan(
    context: Compilation, flow: Flow, name: Slot | str, sources: Sequence[Source], documents: str
) -> tuple[Flow, Node]:
    """Go through the nodes from which the sources can give a triple."""
    places, variable = places_of(sources), context.fresh(name)
    edges = [source.object.edge for source in sources if isinstance(source.object, Arc)]
    is_required = len(edges) == len(sources) and all(
        isinstance(each.test, Name) and not each.has_default for each in edges
    )
    hint = edges if is_required else []
    return flow.each(variable, context.places.scan(places, documents, hint)), Node(variable, Known(places))


def bind_subject(context: Compilation, flow: Flow, slot: Slot, node: Node, owner: str | None) -> Flow:
    """Join the slot with what the node stands for."""
    if owner is None:
        assert node.known is not None
        kinds = node_kinds(context.layout, node.known.places)
        return unify(context, flow, slot, Bound(Operand(node.code, kinds, True), node.known, flow.graph))
    terms, name = context.values.subjects(owner).of(node.code), context.fresh(slot)
    is_unique = context.layout.model.places[owner].unique
    bound = Bound(Operand(name, terms.kinds, True), terms.known, flow.graph, (owner, node.code) if is_unique else None)
    return unify(context, flow.each(name, terms.without_repeats(), terms.single or is_unique), slot, bound)


def locate(context: Compilation, flow: Flow, slot: Slot) -> tuple[Flow, Node]:
    """The node that a bound slot names, if that is in a document of the active graph."""
    bound = flow.get(slot)
    assert bound is not None
    if not bound.kinds.only_nodes:
        found, name = as_node(context, bound), context.fresh(slot)
        flow, bound = flow.each(name, found.operand.code, single=True), found.held_in(name, True)
    if isinstance(slot, Variable):
        flow = flow.bind(slot, replace(bound, seen_in=flow.graph))
    code = bound.operand.code
    return flow.where(graphs.is_in_documents(context, flow.graph, code)), Node(code, bound.known)


def from_subject(
    context: Compilation,
    flow: Flow,
    triple: TriplePattern,
    sources: Sequence[Source],
    node: Node,
    distinct: bool = True,
) -> Flow:
    """Join the predicate and the object with those that the node has."""
    if context.layout.disjoint and node.known is not None:
        sources = [source for source in sources if not source.places.isdisjoint(node.known.places)]
    if flow.empty or not sources:
        return flow.emptied()
    _, predicate, object_ = slots_of(triple)
    if isinstance(predicate, Variable):
        return _pairs(context, flow, triple, sources, node, distinct)
    if is_plain_fact(triple, sources):
        return flow.where(holds(node.code, context.places.test(places_of(sources), node.known)))
    terms = context.properties.objects(node.code, node.known, sources, predicate.value)
    wanted = flow.get(object_)
    if wanted is not None and wanted.certain:
        return flow.where(_contains(context, terms, wanted))
    name = context.fresh(object_)
    flow = flow.each(name, terms.without_repeats() if distinct else terms.code, terms.single)
    return unify(context, flow, object_, Bound(Operand(name, terms.kinds, True), terms.known, flow.graph))


def is_plain_fact(triple: TriplePattern, sources: Sequence[Source]) -> bool:
    """Whether every node of the sources' places has the triple's predicate and object, as with a class."""
    return isinstance(triple.predicate, Iri) and all(
        isinstance(source.predicate, str)
        and isinstance(source.object, Constant)
        and source.object.term == triple.object
        for source in sources
    )


def _contains(context: Compilation, terms: Terms, wanted: Bound) -> str:
    operand = as_node(context, wanted).operand if terms.kinds.only_nodes else wanted.operand
    if terms.code == xq.EMPTY or operand.code == xq.EMPTY:
        return xq.FALSE
    if is_native(terms.kinds | operand.kinds):
        return f"{xq.operand(terms.code)} = {operand.code}"
    found = filtered(terms.code, same_term(Operand(".", terms.kinds, True), operand))
    return xq.FALSE if found == xq.EMPTY else xq.call("exists", found)


def _pairs(
    context: Compilation, flow: Flow, triple: TriplePattern, sources: Sequence[Source], node: Node, distinct: bool
) -> Flow:
    _, predicate, object_ = slots_of(triple)
    pairs = context.properties.pairs(node.code, node.known, sources, distinct)
    pair, predicate_name, object_name = context.fresh("pair"), context.fresh(predicate), context.fresh(object_)
    flow = flow.each(pair, pairs.code).let(predicate_name, f"{pair}(1)").let(object_name, f"{pair}(2)")
    predicates = Operand(predicate_name, union_of(map(context.sources.predicate_kinds, sources)), True)
    objects = Bound(Operand(object_name, pairs.kinds, True), pairs.known, flow.graph)
    return unify_all(context, flow, [(predicate, Bound(predicates)), (object_, objects)])


def leads_to_children(context: Compilation, sources: Sequence[Source]) -> bool:
    """Whether each triple's subject is the parent of its object, so that `from_object` can find it."""
    return all(
        source.owner is None and isinstance(source.predicate, str) and context.sources.is_child_node(source)
        for source in sources
    )


def from_object(context: Compilation, flow: Flow, triple: TriplePattern, sources: Sequence[Source]) -> Flow:
    subject, predicate, object_ = slots_of(triple)
    flow, child = locate(context, flow, object_)
    tests: dict[str, list[str]] = {}
    for source in sources:
        assert isinstance(source.predicate, str) and isinstance(source.object, Arc)
        tests.setdefault(source.predicate, []).append(context.places.came_by(source.object, source.places, child.known))
    if isinstance(predicate, Iri):
        flow = flow.where(holds(child.code, xq.any_of(tests[predicate.value])))
    else:
        found = (
            xq.conditional(holds(child.code, xq.any_of(options)), iri_constant(iri).code)
            for iri, options in tests.items()
        )
        name, kinds = context.fresh(predicate), union_of(map(context.sources.predicate_kinds, sources))
        flow = unify(context, flow.each(name, xq.sequence(found)), predicate, Bound(Operand(name, kinds, True)))
    parent = Node(context.fresh(subject), Known(places_of(sources)))
    return bind_subject(context, flow.each(parent.code, f"{child.code}/..", single=True), subject, parent, None)
