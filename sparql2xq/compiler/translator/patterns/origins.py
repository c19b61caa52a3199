"""Matching a triple pattern that names its reifier: one solution for each piece of XML that gives the triple."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from sparql2xq.base.terms import INTEGER, Iri
from sparql2xq.compiler.plan import in_name_order, variables_of
from sparql2xq.compiler.translator.access.pieces import Pieces, pieces
from sparql2xq.compiler.translator.access.properties import merged
from sparql2xq.compiler.translator.access.steps import filtered, holds, mapped
from sparql2xq.compiler.translator.access.values import Terms, all_terms
from sparql2xq.compiler.translator.patterns import siblings
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.distinct import distinct
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.goals import Goal
from sparql2xq.compiler.translator.patterns.navigation import bind_subject, places_of
from sparql2xq.compiler.translator.patterns.numbering import HeldNode
from sparql2xq.compiler.translator.patterns.rows import join_rows, pack, unify, unify_all, union
from sparql2xq.compiler.view.kinds import ANY_IRI, Operand, literals_of, union_of
from sparql2xq.compiler.view.layout import Arc, Known
from sparql2xq.compiler.view.origins import holder_kinds
from sparql2xq.compiler.view.representation import constant
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.compiler.view.tree import is_in_the_tree
from sparql2xq.syntax.xquery import text as xq


def from_subject(context: Compilation, flow: Flow, goal: Goal, node: HeldNode) -> Flow:
    """Join the predicate, the object and the reifier with those that the node has."""
    triple, sources = goal.triple, goal.sources
    if context.layout.disjoint and node.known is not None:
        sources = [source for source in sources if not source.places.isdisjoint(node.known.places)]
    holder = context.fresh(triple.origin or "piece")
    groups: dict[tuple[object, Pieces], list[tuple[TripleSource, Terms]]] = defaultdict(list)
    for source in merged(sources):
        found, terms = pieces(context.places, context.values, source, holder)
        groups[source.predicate, found].append((source, terms))
    branches = [partial(_read, context, goal, node, holder, found, group) for (_, found), group in groups.items()]
    variables = variables_of([triple])
    if flow.empty or not branches:
        return flow.emptied()
    if _come_once(context, sources):
        return union(context, flow, branches, variables)
    inner = union(context, flow.inner(), branches, variables)
    new = in_name_order(each for each in variables if not flow.is_certain(each))
    if inner.empty or not new:
        return flow.where(inner.has_solution())
    return join_rows(context, flow.noting("each piece once", inner), pack([distinct(context, inner, new)], new))


def leads_back(flow: Flow, goal: Goal) -> bool:
    """Whether the reifier is bound, and the subject is its parent."""
    bound = None if goal.triple.origin is None else flow.get(goal.triple.origin)
    return (
        bound is not None
        and bound.certain
        and bound.kinds.only_nodes
        and all(isinstance(each.object, Arc) and not each.object.edge.has_default for each in goal.sources)
    )


def from_origin(context: Compilation, flow: Flow, goal: Goal) -> tuple[Flow, HeldNode]:
    """Go to the subject's node, where that `leads_back`."""
    assert goal.triple.origin is not None
    origin, places = flow.get(goal.triple.origin), places_of(goal.sources)
    assert origin is not None
    parent = HeldNode(context.fresh(goal.triple.subject), Known(places))
    is_subject = context.places.test(places, context.layout.any_node)
    flow = flow.each(parent.code, filtered(f"{origin.operand.code}/..", is_subject), single=True)
    return bind_subject(context, flow, goal.triple.subject, parent, goal.sources[0].owner), parent


def _come_once(context: Compilation, sources: Sequence[TripleSource]) -> bool:
    """In a schema's mapping, one edge reads each child and each attribute."""
    return context.layout.disjoint and all(isinstance(source.object, Arc) for source in sources)


def _read(
    context: Compilation,
    goal: Goal,
    node: HeldNode,
    holder: str,
    found: Pieces,
    group: list[tuple[TripleSource, Terms]],
    flow: Flow,
) -> Flow:
    triple, sources = goal.triple, [source for source, _ in group]
    assert triple.origin is not None
    tests = [context.properties.applies(source, node.code, node.known) for source in sources]
    if len(group) == 1:
        flow, tests = flow.where(tests[0]), [xq.TRUE]
    terms = all_terms([terms.only_if(test) for (_, terms), test in zip(group, tests, strict=True)])
    if len(group) > 1 or not isinstance(sources[0].object, Arc):
        terms = terms.of(node.code)
    given, are_plain = flow.get(triple.origin), found.are_namesakes and found.is_list == xq.FALSE
    is_given, index, position = False, None, None
    if are_plain and given is not None and given.certain and given.kinds.only_nodes:
        same = f"{given.operand.code}[self::{found.holders}][.. is {node.code}]"
        flow, is_given = flow.each(holder, same, single=True), True
    elif are_plain and siblings.are_all_there(context, node.known):
        flow, index, position = _each_namesake(context, flow, goal, node, holder, found.holders)
    else:
        flow = flow.each(holder, mapped(node.code, found.holders), single=found.holders == ".")
    if isinstance(sources[0].predicate, str):
        flow = unify(context, flow, triple.predicate, Bound(constant(Iri(sources[0].predicate))))
    else:
        name = context.fresh(triple.predicate)
        predicates = context.properties.predicates(sources[0], holder).of(node.code)
        flow = flow.each(name, predicates.without_repeats(), predicates.single)
        flow = unify(context, flow, triple.predicate, Bound(Operand(name, predicates.kinds, True)))
    piece = holder
    if not found.are_named:
        piece = context.fresh(triple.origin)
        flow = flow.let(piece, xq.call("local:named-piece", holder, node.code))
    kinds = union_of(holder_kinds(context.layout, source) for source in sources)
    known = _known(context, sources) if is_in_the_tree(kinds) else None
    origin = Bound(Operand(piece, kinds, True), known, index=index, position=position)
    value = context.fresh(triple.object)
    if found.is_list == xq.FALSE:
        is_sure = terms.code in (holder, mapped(holder, "string()"))
        flow = flow.let(value, terms.code) if is_sure else flow.each(value, terms.without_repeats(), terms.single)
    else:
        number, item = context.fresh("item"), context.fresh(triple.origin)
        is_item = xq.all_of([holds(holder, found.is_list), xq.TRUE if found.are_named else f"{piece} is {holder}"])
        flow = flow.each(f"{value} at {number}", terms.code)
        flow = flow.let(item, xq.conditional(is_item, xq.call("local:item", holder, number), piece))
        origin = Bound(Operand(item, kinds | ANY_IRI, True), origin.known)
        if is_item == xq.TRUE:
            origin = Bound(Operand(item, ANY_IRI, True), index=_integer(number))
    object_ = Bound(Operand(value, terms.kinds, True), terms.known, flow.graph)
    return unify_all(context, flow, [(triple.object, object_), *([] if is_given else [(triple.origin, origin)])])


def _each_namesake(
    context: Compilation, flow: Flow, goal: Goal, node: HeldNode, holder: str, test: str
) -> tuple[Flow, Operand | None, Operand | None]:
    """With the holder's `sx:index` or its `sx:position`, whichever comes cheaply."""
    assert goal.triple.origin is not None
    child_at = partial(siblings.child_at, context, flow, node.code, node.known)
    if index := goal.number_of(flow, goal.triple.origin, "index"):
        return flow.each(holder, child_at(test, index), single=True), index, None
    if position := goal.number_of(flow, goal.triple.origin, "position"):
        return flow.each(holder, mapped(child_at("*", position), f"self::{test}"), single=True), None, position
    number = context.fresh("index")
    return flow.each(f"{holder} at {number}", mapped(node.code, test)), _integer(number), None


def _integer(code: str) -> Operand:
    return Operand(code, literals_of(INTEGER), True)


def _known(context: Compilation, sources: Sequence[TripleSource]) -> Known | None:
    arcs = [each.object for each in sources if isinstance(each.object, Arc) and each.object.edge.axis == "child"]
    return Known(context.layout.outcomes(arcs), frozenset(arcs)) if len(arcs) == len(sources) else None
