"""Matching the properties of the tree, with XPath's axes in either direction."""

from __future__ import annotations

from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import INTEGER, SX, Iri, Literal
from sparql2xq.compiler.plan import Match, Variables, format_match, variables_of
from sparql2xq.compiler.translator.access.steps import filtered, holds, mapped
from sparql2xq.compiler.translator.patterns import graphs, siblings
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.evaluation import evaluate
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.goals import Goal, Required
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join
from sparql2xq.compiler.translator.patterns.nodes import as_document, as_node
from sparql2xq.compiler.translator.patterns.rows import by_boundness, unify, union
from sparql2xq.compiler.translator.patterns.tables import OBJECT, SUBJECT
from sparql2xq.compiler.view.kinds import Kinds, Operand, literals_of
from sparql2xq.compiler.view.layout import Known
from sparql2xq.compiler.view.representation import constant
from sparql2xq.compiler.view.tree import ATTRIBUTES, DOCUMENTS, TreeProperty, element_kinds, is_in_the_tree
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE, ANY_ELEMENT
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Call, Slot, Variable
from sparql2xq.syntax.xquery import text as xq

# For each property: the axis of one step and of several, forwards and then backwards.
_AXES = {
    "child": (("child", "descendant"), ("parent", "ancestor")),
    "parent": (("parent", "ancestor"), ("child", "descendant")),
    "next": (("following-sibling",) * 2, ("preceding-sibling",) * 2),
}
_UPWARDS = ("parent", "ancestor")
_PIECE = Variable("..piece")


def match(context: Compilation, goal: Goal, needed: Variables, flow: Flow) -> Flow:
    triple, tree = goal.triple, goal.triple.tree
    assert tree is not None
    if flow.empty:
        return flow
    for slot in (triple.subject, triple.object):
        if isinstance(slot, Variable) and flow.is_uncertain(slot):
            needed |= variables_of([triple])
            return by_boundness(context, flow, slot, partial(match, context, goal, needed), needed)
    flow = flow.noting(f"in the tree, {format_match(triple, context.prefixes)}")
    if not (flow.is_certain(triple.subject) or flow.is_certain(triple.object)):
        # Where only the object's name is given, that tells where to start.
        is_named = tree.is_axis and goal.name_of(triple.object) and not goal.name_of(triple.subject)
        if is_named and (tree.name != "parent" or tree.modifier):
            flow = _each_below(context, flow, goal, triple.object, graphs.documents(context, flow.graph))
        else:
            with_documents = tree.name == "child" or tree.modifier == "*"
            flow = _each_below(
                context, flow, goal, triple.subject, graphs.documents(context, flow.graph), with_documents
            )
    if flow.empty:
        return flow
    if tree.is_axis:
        return _along(context, flow, goal, tree)
    if flow.is_certain(triple.subject):
        return _value(context, flow, triple, tree)
    return _by_value(context, flow, goal, tree)


def _each_below(
    context: Compilation, flow: Flow, goal: Goal, slot: Slot, documents: str, with_documents: bool = False
) -> Flow:
    step, found = _step(context, goal, slot, "descendant")
    if with_documents and not goal.name_of(slot):
        step = xq.sequence([".", step])
        found = Bound(
            replace(found.operand, kinds=found.kinds | DOCUMENTS), found.known and _with_document(found.known)
        )
    return _each(context, flow.scanning(), slot, mapped(documents, step), found)


def _with_document(known: Known) -> Known:
    return Known(known.places | {DOCUMENT})


def _each(context: Compilation, flow: Flow, slot: Slot, nodes: str, found: Bound, single: bool = False) -> Flow:
    name = context.fresh(slot)
    return unify(
        context, flow.each(name, nodes, single), slot, replace(found, operand=Operand(name, found.kinds, True))
    )


def _test(context: Compilation, goal: Goal, slot: Slot, upwards: bool = False) -> tuple[str, Bound]:
    """A node test for what the slot can be, and what is known of that."""
    layout, name = context.layout, goal.name_of(slot)
    kinds = element_kinds(layout) | (DOCUMENTS if upwards and not name else Kinds())
    found = Bound(Operand(".", kinds, True), layout.any_node, name=name)
    # A whole name is quicker to test than a local one, and tells which siblings `sx:index` counts.
    may_measure = context.strategy.index_constants or (slot, "index") in goal.required
    if whole := siblings.only_name(context, name, may_measure):
        return context.places.steps.name(whole), replace(found, known=context.places.known_of_name(whole))
    return f"*:{name}" if name else "node()" if upwards else "*", found


def _step(context: Compilation, goal: Goal, slot: Slot, axis: str) -> tuple[str, Bound]:
    test, found = _test(context, goal, slot, axis in _UPWARDS)
    wanted = None
    if isinstance(slot, Variable) and not found.name:
        wanted = goal.required.get((slot, "kinds")) or (goal.triple.found or {}).get(slot)
    if not (wanted and isinstance(wanted, Kinds)) or not is_in_the_tree(wanted) or ANY_ELEMENT in wanted.places:
        steps = context.places.steps
        is_theirs = "not(local:is-ours(.))" if steps.has_variants else xq.TRUE
        return filtered(f"{axis}::{test}", steps.is_there() if axis == "descendant" else is_theirs), found
    places = wanted.places - {DOCUMENT} if axis == "descendant" else wanted.places
    # Looking in vain among the children of a wide ancestor would take long, so its place is tested first.
    step = (
        context.places.below(places)
        if axis == "descendant"
        else filtered(f"{axis}::{test}", context.places.test(places, found.known))
    )
    return step, Bound(Operand(".", Kinds(places=places), True), Known(places))


def _along(context: Compilation, flow: Flow, goal: Goal, tree: TreeProperty) -> Flow:
    triple = goal.triple
    # Between two bound ends, the way up is the shorter.
    backwards = not flow.is_certain(triple.subject) or (tree.name == "child" and flow.is_certain(triple.object))
    near, far = (triple.object, triple.subject) if backwards else (triple.subject, triple.object)
    start = flow.get(near)
    assert start is not None
    flow = flow.where(_is_in_graph(context, flow, start))
    steps = partial(_steps, context, goal, tree, start, far, _AXES[tree.name][backwards][bool(tree.modifier)])
    if tree.modifier != "*":
        return steps(flow)
    return union(context, flow, [lambda branch: unify(context, branch, far, start), steps], variables_of([triple]))


def _steps(
    context: Compilation, goal: Goal, tree: TreeProperty, start: Bound, far: Slot, axis: str, flow: Flow
) -> Flow:
    if tree.name == "parent" and axis in _UPWARDS and not is_in_the_tree(start.kinds):
        # An item is no node, and its parent may be an attribute.
        flow, parent = _call(context, flow, "parent", start)
        nodes = mapped(parent.operand.code, "ancestor-or-self::node()" if tree.modifier else ".")
        has_attributes = ANY_ATTRIBUTE in parent.kinds.places
        kinds = element_kinds(context.layout) | DOCUMENTS | (ATTRIBUTES if has_attributes else Kinds())
        found = Bound(Operand(".", kinds, True), None if has_attributes else context.layout.any_node)
        return _each(context, flow, far, nodes if parent.kinds else xq.EMPTY, found, single=not tree.modifier)
    node, end = _element_or_document(context, start), flow.get(far)
    if tree.name == "next" and tree.modifier and end is not None:
        one, other = (xq.operand(context.places.steps.place(each)) for each in (node, "."))
        is_later = f"{one} << {other}" if axis == "following-sibling" else f"{other} << {one}"
        others = filtered(_element_or_document(context, end), f"{is_later} and .. is {xq.operand(node)}/..")
        return flow.where(xq.FALSE if xq.EMPTY in (node, others) else xq.call("exists", others))
    if node == xq.EMPTY:
        return flow.emptied()
    if axis == "child":
        return _children(context, flow, goal, start, node, far)
    if tree.name == "next":
        return _siblings(context, flow, goal, start, node, far, axis, bool(tree.modifier))
    step, found = _step(context, goal, far, axis)
    return _each(context, flow, far, mapped(node, step), found, single=axis == "parent")


def _children(context: Compilation, flow: Flow, goal: Goal, start: Bound, node: str, far: Slot) -> Flow:
    """Go straight to a child whose number is known, and count the others on the way if their numbers are asked for."""
    test, found = _test(context, goal, far)
    counting = "position" if test == "*" else None if test.startswith("*:") else "index"
    shown = context.places.steps.is_shown()
    if siblings.are_all_there(context, start.known):
        child_at = partial(siblings.child_at, context, flow, node, start.known)
        if position := goal.number_of(flow, far, "position"):
            child = mapped(child_at("*", position), "." if test == "*" else f"self::{test}")
            return _each(context, flow, far, filtered(child, shown), replace(found, position=position), single=True)
        if counting == "index" and (index := goal.number_of(flow, far, "index")):
            return _each(
                context, flow, far, filtered(child_at(test, index), shown), replace(found, index=index), single=True
            )
        if counting and (far, counting) in goal.required and flow.get(far) is None:
            name, number = context.fresh(far), Operand(context.fresh(counting), literals_of(INTEGER), True)
            found = replace(found, index=number) if counting == "index" else replace(found, position=number)
            flow = flow.each(f"{name} at {number.code}", mapped(node, test)).where(holds(name, shown))
            return unify(context, flow, far, replace(found, operand=Operand(name, found.kinds, True)))
    if found.name and flow.nested and siblings.is_crowded(context, flow, start.known, start.name, "."):
        return _each(context, flow, far, filtered(mapped(node, siblings.indexed_children(context, test)), shown), found)
    return _each(context, flow, far, mapped(node, filtered(test, shown)), found)


def _siblings(
    context: Compilation, flow: Flow, goal: Goal, start: Bound, node: str, far: Slot, axis: str, repeated: bool
) -> Flow:
    test, found = _test(context, goal, far)
    # BaseX lists all the preceding siblings before it gives the nearest.
    steps = context.places.steps
    shown = steps.is_shown()
    is_slow = axis == "preceding-sibling" and context.strategy.value_index is not None and shown == xq.TRUE
    may_index = is_slow or (repeated and found.name and not steps.rearranges)
    if may_index and siblings.is_crowded(context, flow, start.known, start.name, ".."):
        if not repeated:
            return _each(context, flow, far, siblings.previous(context, node, test), found, single=True)
        flow, nodes = siblings.on_one_side(context, flow, node, test, axis == "preceding-sibling")
        return _each(context, flow, far, filtered(nodes, shown), found)
    step = steps.siblings(axis, test, is_nearest=not repeated)
    return _each(context, flow, far, mapped(node, step), found, single=not repeated)


def _element_or_document(context: Compilation, bound: Bound) -> str:
    node = as_node(context, bound)
    return filtered(
        node.operand.code, "not(. instance of attribute())" if ANY_ATTRIBUTE in node.kinds.places else xq.TRUE
    )


def _value(context: Compilation, flow: Flow, triple: Match, tree: TreeProperty) -> Flow:
    subject = flow.get(triple.subject)
    assert subject is not None
    flow = flow.where(_is_in_graph(context, flow, subject))
    if number := {"index": subject.index, "position": subject.position}.get(tree.name):
        return unify(context, flow, triple.object, Bound(number))
    if tree.name == "name" and subject.name is not None:
        return unify(context, flow, triple.object, Bound(constant(Literal(subject.name))))
    if DOCUMENT in subject.kinds.places or subject.kinds.may_spell(DOCUMENTS.places):
        flow = flow.where(xq.negate(xq.call("exists", as_document(context, subject.operand))))
    flow, value = _call(context, flow, tree.name, subject, triple.object)
    if not value.kinds:
        return flow.emptied()
    if value.certain:
        return unify(context, flow, triple.object, value)
    return _each(context, flow, triple.object, value.operand.code, value, single=True)


def _call(context: Compilation, flow: Flow, function: str, term: Bound, name: Slot = _PIECE) -> tuple[Flow, Bound]:
    hint = name if isinstance(name, Variable) else function
    called, value = evaluate(context, flow.bind(_PIECE, term), Call(Iri(SX + function), (_PIECE,)), hint)
    return called.keeping(flow.variables), value


def _by_value(context: Compilation, flow: Flow, goal: Goal, tree: TreeProperty) -> Flow:
    """Find the elements that have the bound object."""
    triple, wanted = goal.triple, flow.get(goal.triple.object)
    assert wanted is not None
    documents = graphs.documents(context, flow.graph)
    name = goal.required.get((triple.subject, "name"))
    if tree.name == "document" and not (flow.has_scanned and isinstance(name, Literal)):
        documents = filtered(as_document(context, wanted.operand), graphs.is_in_documents(context, flow.graph, "."))
        return _each_below(context, flow, goal, triple.subject, documents)
    if flow.repeats:
        required: Required = {(SUBJECT, "name"): name} if isinstance(name, Literal) else {}
        general = Goal(Match(SUBJECT, triple.predicate, OBJECT), goal.sources, required=required)
        build = partial(match, context, general, frozenset({SUBJECT, OBJECT}))
        slots: dict[Variable, Slot] = {SUBJECT: triple.subject, OBJECT: triple.object}
        return hash_join(context, flow, Side(f"by {tree.name}", build, slots, is_index=True))
    flow = _each_below(context, flow, goal, triple.subject, documents)
    return flow if flow.empty else _value(context, flow, triple, tree)


def _is_in_graph(context: Compilation, flow: Flow, term: Bound) -> str:
    """The tree of a document is in its graph. A literal has its text in every graph."""
    if flow.graph.name is None and flow.graph.merged is None:
        return xq.TRUE
    if term.kinds.only_nodes:
        return graphs.is_in_documents(context, flow.graph, term.operand.code)
    inner, document = _call(context, flow.inner(), "document", term)
    outside = holds(document.operand.code, xq.negate(graphs.is_in_documents(context, flow.graph, ".")))
    return xq.negate(inner.where(outside).where(xq.call("exists", document.operand.code)).has_solution())
