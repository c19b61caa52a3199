"""Matching a triple pattern by moving through the XML: from a subject's node to its objects, or back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from sparql2xq import mapping
from sparql2xq.base.names import Name
from sparql2xq.base.records import replace
from sparql2xq.base.terms import STRING, Iri
from sparql2xq.compiler.plan import Match, variables_of
from sparql2xq.compiler.translator.access.steps import filtered, holds, mapped
from sparql2xq.compiler.translator.access.values import Terms
from sparql2xq.compiler.translator.patterns import graphs
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.nodes import as_node
from sparql2xq.compiler.translator.patterns.numbering import HeldNode, numbered_children, numbered_scan
from sparql2xq.compiler.translator.patterns.rows import unify, unify_all, union
from sparql2xq.compiler.view.kinds import Operand, union_of
from sparql2xq.compiler.view.layout import Arc, Known
from sparql2xq.compiler.view.representation import compares_natively, constant, iri_constant, same_term
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.compiler.view.value_kinds import node_kinds
from sparql2xq.mapping.model import DOCUMENT, Constant, NodeValue
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq

_MOST_PREDICATES_AS_BRANCHES = 60
_MOST_PREDICATES_TO_MEASURE = 20


def places_of(sources: Sequence[TripleSource]) -> frozenset[str]:
    return frozenset().union(*(source.places for source in sources))


def scan(
    context: Compilation,
    flow: Flow,
    name: Slot | str,
    sources: Sequence[TripleSource],
    documents: str,
    numbered: bool = False,
) -> tuple[Flow, HeldNode]:
    """Go through the nodes from which the sources can give a triple. `numbered` says that their IRIs are needed."""
    places, variable = places_of(sources), context.fresh(name)
    if numbered and (found := numbered_scan(context, flow, variable, places, documents)):
        return found
    edges = [source.object.edge for source in sources if isinstance(source.object, Arc)]
    is_required = len(edges) == len(sources) and all(
        isinstance(each.test, Name) and not each.has_default for each in edges
    )
    flow = flow.each(variable, context.places.scan(places, documents, edges if is_required else []))
    if not numbered or DOCUMENT in places:
        return flow, HeldNode(variable, Known(places))
    iri = context.fresh(variable + "_iri")
    return flow.let(iri, f"local:open-iri({variable})"), HeldNode(variable, Known(places), (iri,))


def bind_subject(context: Compilation, flow: Flow, slot: Slot, node: HeldNode, owner: str | None) -> Flow:
    """Join the slot with what the node stands for."""
    if owner is None:
        return unify(context, flow, slot, _positional(context, flow, node))
    terms, name = context.values.subjects(owner).of(node.code), context.fresh(slot)
    is_unique = context.layout.model.places[owner].unique
    if terms.single and terms.is_present is not None:
        # An engine computes this only if something reads it, and navigating does not.
        is_present = context.values.subjects(owner).is_present or xq.TRUE
        is_sure = context.strategy.index_constants and context.places.all_have(frozenset({owner}), is_present, owner)
        flow = flow.where(xq.TRUE if is_sure else terms.is_present).let(name, terms.code)
    else:
        flow = flow.each(name, terms.without_repeats(), terms.single or is_unique)
    bound = Bound(Operand(name, terms.kinds, True), terms.known, flow.graph, (owner, node.code) if is_unique else None)
    return unify(context, flow, slot, bound)


def _positional(context: Compilation, flow: Flow, node: HeldNode) -> Bound:
    assert node.known is not None
    kinds = node_kinds(context.layout, node.known.places)
    return Bound(Operand(node.code, kinds, True), node.known, flow.graph, open_iri=node.open_iri)


def locate(context: Compilation, flow: Flow, slot: Slot) -> tuple[Flow, HeldNode]:
    """The node that a bound slot names, if that is in a document of the active graph."""
    # A constant's node is remembered under a name that no query can spell.
    name = slot if isinstance(slot, Variable) else Variable(f"..{slot!r}")
    bound = flow.get(name) or flow.get(slot)
    assert bound is not None
    if not bound.kinds.only_nodes:
        found, variable = as_node(context, bound, slot=slot), context.fresh(slot)
        flow, bound = flow.each(variable, found.operand.code, single=True), found.held_in(variable, True)
    if bound.seen_in != flow.graph or bound is not flow.get(name):
        flow = flow.bind(name, replace(bound, seen_in=flow.graph))
    code = bound.operand.code
    return flow.where(graphs.is_in_documents(context, flow.graph, code)), HeldNode(code, bound.known, bound.open_iri)


def from_subject(
    context: Compilation,
    flow: Flow,
    triple: Match,
    sources: Sequence[TripleSource],
    node: HeldNode,
    distinct: bool = True,
    numbered: bool = False,
    measure: bool = True,
) -> Flow:
    """Join the predicate and the object with those that the node has. `numbered` is about the object."""
    if context.layout.disjoint and node.known is not None:
        sources = [source for source in sources if not source.places.isdisjoint(node.known.places)]
    if flow.empty or not sources:
        return flow.emptied()
    _, predicate, object_ = triple.slots
    if isinstance(predicate, Variable):
        return _any_predicate(context, flow, triple, sources, node, distinct, numbered)
    if is_plain_fact(triple, sources):
        return flow.where(holds(node.code, context.places.test(places_of(sources), node.known)))
    wanted = flow.get(object_)
    if wanted is None and numbered and leads_to_children(context, sources):
        return _numbered_objects(context, flow, object_, sources, node)
    if wanted is None and (behind := _unique_objects(context, flow, object_, sources, node)):
        return behind
    terms = context.properties.objects(node.code, node.known, sources, predicate.value, measure)
    if wanted is not None and wanted.certain:
        return flow.where(_contains(context, terms, wanted))
    if isinstance(only := sources[0].object, Constant) and terms.code == mapped(node.code, constant(only.term).code):
        return unify(context, flow, object_, Bound(constant(only.term), seen_in=flow.graph))
    if terms.single and terms.read is not None and context.strategy.index_constants:
        return _one_literal(context, flow, object_, terms, sources[0] if len(sources) == 1 and measure else None, node)
    name = context.fresh(object_)
    flow = flow.each(name, terms.without_repeats() if distinct else terms.code, terms.single)
    return unify(context, flow, object_, Bound(Operand(name, terms.kinds, True), terms.known, flow.graph))


def _one_literal(
    context: Compilation, flow: Flow, slot: Slot, terms: Terms, source: TripleSource | None, node: HeldNode
) -> Flow:
    """Keep the node apart from its value, which may never be needed; and do not loop over what is always there."""
    assert terms.read is not None and terms.read[1].function is not None
    nodes, read = terms.read
    name = context.fresh(slot)
    holder, step = context.fresh(name + "_node"), nodes.removeprefix(node.code + "/")
    first = nodes if step.startswith("@") else xq.call("head", nodes)
    is_sure = (
        source is not None
        and node.known is not None
        and node.known.places <= context.layout.places
        and context.places.all_have(node.known.places, step, source.object)
    )
    flow = flow.let(holder, first) if is_sure else flow.each(holder, first, single=True)
    lexical = read.lexical and read.lexical.format(holder)
    bound = Bound(Operand(name, terms.kinds, True), terms.known, flow.graph, lexical=lexical)
    return unify(context, flow.let(name, terms.read[1].function.format(holder)), slot, bound)


def _numbered_objects(
    context: Compilation, flow: Flow, slot: Slot, sources: Sequence[TripleSource], node: HeldNode
) -> Flow:
    arcs = [source.object for source in sources if isinstance(source.object, Arc)]
    known = Known(context.layout.outcomes(arcs), frozenset(arcs))
    child = HeldNode(context.fresh(slot), known)
    test = xq.any_of(
        xq.all_of(
            [
                holds(child.code, context.places.leads_into(arc, known.places)),
                context.properties.applies(source, node.code, node.known),
            ]
        )
        for arc, source in zip(arcs, sources, strict=True)
    )
    flow, child = numbered_children(context, flow, node, child, test)
    return unify(context, flow, slot, _positional(context, flow, child))


def _unique_objects(
    context: Compilation, flow: Flow, slot: Slot, sources: Sequence[TripleSource], node: HeldNode
) -> Flow | None:
    """If the objects are the terms of one place with unique terms, go to its nodes, from where the query may go on."""
    [source, *others] = sources
    if others or not isinstance(source.predicate, str) or not isinstance(value := source.object, NodeValue):
        return None
    owner = context.layout.model.places.get(value.places[0]) if len(value.places) == 1 else None
    if owner is None or not owner.unique or owner.terms is None or not mapping.is_simple_path(value.path):
        return None
    target = HeldNode(context.fresh("node"), Known(frozenset(value.places)))
    nodes = context.values.nodes_of(value, source.places).of(node.code)
    nodes = nodes.only_if(context.properties.applies(source, node.code, node.known))
    return bind_subject(context, flow.each(target.code, nodes.code, nodes.single), slot, target, owner.name)


def is_plain_fact(triple: Match, sources: Sequence[TripleSource]) -> bool:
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
    if terms.read is not None and terms.kinds.only_datatype == operand.kinds.only_datatype == STRING:
        return f"{terms.read[0]} = {operand.code}"
    if compares_natively(terms.kinds | operand.kinds):
        return f"{xq.operand(terms.code)} = {operand.code}"
    found = filtered(terms.code, same_term(Operand(".", terms.kinds, True), operand))
    return xq.FALSE if found == xq.EMPTY else xq.call("exists", found)


def _any_predicate(
    context: Compilation,
    flow: Flow,
    triple: Match,
    sources: Sequence[TripleSource],
    node: HeldNode,
    distinct: bool,
    numbered: bool,
) -> Flow:
    """A branch for each predicate keeps its objects' own kinds. Many or computed predicates go in pairs instead."""
    groups: dict[object, list[TripleSource]] = defaultdict(list)
    for source in sources:
        groups[source.predicate].append(source)
    if len(groups) > _MOST_PREDICATES_AS_BRANCHES or not all(isinstance(each, str) for each in groups):
        return _pairs(context, flow, triple, sources, node, distinct)
    subject, predicate, object_ = triple.slots
    measure = context.strategy.index_constants and len(groups) <= _MOST_PREDICATES_TO_MEASURE

    def with_predicate(iri: Iri, group: list[TripleSource], branch: Flow) -> Flow:
        branch = unify(context, branch, predicate, Bound(constant(iri)))
        return from_subject(context, branch, Match(subject, iri, object_), group, node, distinct, numbered, measure)

    branches = [partial(with_predicate, Iri(str(iri)), group) for iri, group in groups.items()]
    return union(context, flow, branches, variables_of([triple]))


def _pairs(
    context: Compilation, flow: Flow, triple: Match, sources: Sequence[TripleSource], node: HeldNode, distinct: bool
) -> Flow:
    _, predicate, object_ = triple.slots
    pairs = context.properties.pairs(node.code, node.known, sources, distinct)
    pair, predicate_name, object_name = context.fresh("pair"), context.fresh(predicate), context.fresh(object_)
    flow = flow.each(pair, pairs.code).let(predicate_name, f"{pair}(1)").let(object_name, f"{pair}(2)")
    predicates = Operand(predicate_name, union_of(map(context.view.predicate_kinds, sources)), True)
    objects = Bound(Operand(object_name, pairs.kinds, True), pairs.known, flow.graph)
    return unify_all(context, flow, [(predicate, Bound(predicates)), (object_, objects)])


def leads_to_children(context: Compilation, sources: Sequence[TripleSource]) -> bool:
    """Whether each triple's subject is the parent of its object, so that `from_object` can find it."""
    return all(
        source.owner is None and isinstance(source.predicate, str) and context.view.is_child_node(source)
        for source in sources
    )


def from_object(context: Compilation, flow: Flow, triple: Match, sources: Sequence[TripleSource]) -> Flow:
    subject, predicate, object_ = triple.slots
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
        name, kinds = context.fresh(predicate), union_of(map(context.view.predicate_kinds, sources))
        flow = unify(context, flow.each(name, xq.sequence(found)), predicate, Bound(Operand(name, kinds, True)))
    parent = HeldNode(context.fresh(subject), Known(places_of(sources)))
    return bind_subject(context, flow.each(parent.code, f"{child.code}/..", single=True), subject, parent, None)
