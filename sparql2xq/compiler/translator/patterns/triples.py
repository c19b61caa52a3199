"""Choosing how to match one triple pattern, given what is bound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial, reduce
from itertools import combinations

from sparql2xq.base.records import replace
from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler.plan import Match, Variables, format_match, variables_of
from sparql2xq.compiler.translator.patterns import graphs, navigation, origins
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.goals import Goal
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join, matches
from sparql2xq.compiler.translator.patterns.lookups import Lookup, lookup
from sparql2xq.compiler.translator.patterns.numbering import HeldNode
from sparql2xq.compiler.translator.patterns.rows import by_boundness, unify, union
from sparql2xq.compiler.translator.patterns.tables import OBJECT, ORIGIN, PREDICATE, SUBJECT, match_table
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.compiler.view.layout import Known
from sparql2xq.compiler.view.named_steps import named_step
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.compiler.view.value_kinds import node_kinds
from sparql2xq.mapping.model import Constant
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq

_NODE, _OWN_NODE = Variable("node"), Variable("..node")


def match(context: Compilation, goal: Goal, needed: Variables, flow: Flow) -> Flow:
    triple, sources = goal.triple, goal.sources
    if flow.empty or not sources:
        return flow.emptied()
    if triple.tree:
        from sparql2xq.compiler.translator.patterns import tree

        inside = replace(flow, graph=graphs.of_trees(context, flow.graph))
        return replace(tree.match(context, goal, needed, inside), graph=flow.graph)
    if (only_objects := _objects_alone(context, goal, needed, flow)) is not None:
        return only_objects
    needed |= variables_of([triple])
    navigable = is_navigable(context, sources)
    for slot in (triple.subject, triple.object):
        if isinstance(slot, Variable) and flow.is_uncertain(slot):
            return by_boundness(context, flow, slot, partial(match, context, goal, needed), needed)
        if flow.is_certain(slot):
            break
    if not navigable:
        return match_table(context, _noting(context, flow, "join", triple).scanning(), triple, sources)
    owners: dict[str | None, list[TripleSource]] = defaultdict(list)
    for source in sources:
        owners[source.owner].append(source)
    branches = [partial(_navigate, context, replace(goal, sources=group), needed) for group in owners.values()]
    return union(context, flow, branches, needed)


def _objects_alone(context: Compilation, goal: Goal, needed: Variables, flow: Flow) -> Flow | None:
    """Where nothing needs the subject, find the objects by their name, which a store has an index of."""
    triple, [source, *others] = goal.triple, goal.sources
    if others or triple.origin or triple.subject in needed or flow.get(triple.subject) or flow.get(triple.object):
        return None
    if not (context.optimise and isinstance(triple.predicate, Iri) and isinstance(source.predicate, str)):
        return None
    if triple.subject == triple.object or not (context.strategy.index_constants and is_navigable(context, [source])):
        return None
    terms = context.values.by_name(source, context.ignores_repeats)
    if terms is None:
        return None
    name = context.fresh(triple.object)
    flow = _noting(context, flow, "find by name", triple).each(
        name, terms.of(graphs.documents(context, flow.graph)).code
    )
    return unify(context, flow, triple.object, Bound(Operand(name, terms.kinds, True), terms.known, flow.graph))


def is_navigable(context: Compilation, sources: Sequence[TripleSource]) -> bool:
    """Whether one node gives all these triples of a subject, in its own document's graph."""
    if not context.optimise or any(source.graphs is not None for source in sources):
        return False
    owners = {source.owner for source in sources}
    if owners == {None}:
        return True
    if not all(owner is None or context.layout.model.places[owner].unique for owner in owners):
        return False
    subjects = [(source.owner, context.view.subject_kinds(source)) for source in sources]
    return not any(a != b and ours.narrowed(theirs) for (a, ours), (b, theirs) in combinations(set(subjects), 2))


def _navigate(context: Compilation, goal: Goal, needed: Variables, flow: Flow) -> Flow:
    triple, sources = goal.triple, goal.sources
    if flow.is_certain(triple.object) and navigation.leads_to_children(context, sources):
        flow = navigation.from_object(context, _noting(context, flow, "go to the parent for", triple), triple, sources)
        child = None if triple.origin is None else flow.get(triple.object)
        return flow if triple.origin is None or child is None else unify(context, flow, triple.origin, child)
    if flow.is_certain(triple.subject):
        flow, node = _locate(context, _noting(context, flow, "navigate", triple), triple.subject, sources[0].owner)
        return _from_subject(context, flow, goal, node)
    if origins.leads_back(flow, goal):
        flow, node = origins.from_origin(context, _noting(context, flow, "go to the parent for", triple), goal)
        return _from_subject(context, flow.where(graphs.is_in_documents(context, flow.graph, node.code)), goal, node)
    found = lookup(context, flow, triple.object, sources)
    if found is None:
        return _search(context, goal, needed, flow)
    branches = [partial(_look_up, context, goal, found), partial(_unless_looked_up, context, goal, found, needed)]
    return union(context, flow, branches[: 1 if found.applies == xq.TRUE else 2], needed)


def _from_subject(context: Compilation, flow: Flow, goal: Goal, node: HeldNode) -> Flow:
    triple = goal.triple
    if triple.origin is not None:
        return origins.from_subject(context, flow, goal, node)
    return navigation.from_subject(context, flow, triple, goal.sources, node, numbered=triple.object in goal.numbered)


def _look_up(context: Compilation, goal: Goal, found: Lookup, flow: Flow) -> Flow:
    triple, owner = goal.triple, goal.sources[0].owner
    flow = _noting(context, flow, "look up in the database's index", triple).where(found.applies)
    numbered = not owner and triple.subject in goal.numbered
    flow, node = found.each(context, flow, "node" if owner else triple.subject, numbered)
    flow = navigation.bind_subject(context, flow, triple.subject, node, owner)
    return _from_subject(context, flow, goal, node)


def _unless_looked_up(context: Compilation, goal: Goal, found: Lookup, needed: Variables, flow: Flow) -> Flow:
    # This branch is seldom taken, so its scan says nothing of the number of solutions.
    return replace(_search(context, goal, needed, flow.where(xq.negate(found.applies))), has_scanned=flow.has_scanned)


def _search(context: Compilation, goal: Goal, needed: Variables, flow: Flow) -> Flow:
    if wants_index(context, flow, goal):
        return by_index(context, flow, [goal])
    return _scan(context, goal, needed, _noting(context, flow, "scan for", goal.triple))


def _locate(context: Compilation, flow: Flow, slot: Slot, owner: str | None) -> tuple[Flow, HeldNode]:
    if owner is None:
        return navigation.locate(context, flow, slot)
    bound, known = flow.get(slot), Known(frozenset({owner}))
    assert bound is not None
    if bound.behind is not None and _stands_for_the_same(context, bound.behind[0], owner):
        return flow.where(graphs.is_in_documents(context, flow.graph, bound.behind[1])), HeldNode(
            bound.behind[1], known
        )

    def build(start: Flow) -> Flow:
        node = HeldNode(context.fresh(_NODE), known)
        start = start.each(node.code, context.places.scan(known.places, graphs.documents(context, start.graph)))
        start = start.bind(_NODE, _node_of(context, owner, node.code))
        return navigation.bind_subject(context, start.noting(f"all nodes of {owner}"), SUBJECT, node, owner)

    side = Side(f"{owner} by term", build, {SUBJECT: slot, _NODE: _OWN_NODE}, is_index=True)
    found, cells = matches(context, flow, side)
    if found.empty:
        return found, HeldNode("()", known)
    node = HeldNode(cells[_NODE].operand.code, known)
    found = replace(found, multiplies=flow.multiplies)
    return found.bind(slot, replace(bound, behind=(owner, node.code))) if isinstance(slot, Variable) else found, node


def _stands_for_the_same(context: Compilation, place: str, other: str) -> bool:
    """Whether each node of the place is also the node of `other` that has its term."""
    places = context.layout.model.places
    return place == other or (places[place].terms == places[other].terms and context.places.is_within(place, other))


def _scan(context: Compilation, goal: Goal, needed: Variables, flow: Flow) -> Flow:
    def scan_places(sources: Sequence[TripleSource], branch: Flow) -> Flow:
        documents = graphs.documents(context, branch.graph)
        triple, owner = goal.triple, sources[0].owner
        name, numbered = "node" if owner else triple.subject, not owner and triple.subject in goal.numbered
        branch, node = navigation.scan(context, branch, name, sources, documents, numbered)
        branch = navigation.bind_subject(context, branch, triple.subject, node, owner)
        return _from_subject(context, branch, replace(goal, sources=sources), node)

    return union(context, flow.scanning(), [partial(scan_places, part) for part in _alike(context, goal)], needed)


def _alike(context: Compilation, goal: Goal) -> list[Sequence[TripleSource]]:
    """With many predicates or classes, scan places that have the same ones together, and test no node's place."""
    predicate = goal.triple.predicate
    if not context.layout.disjoint or (isinstance(predicate, Iri) and predicate.value != RDF_TYPE):
        return [goal.sources]
    numbers: dict[str, list[int]] = defaultdict(list)
    for number, source in enumerate(goal.sources):
        for place in source.places:
            numbers[place].append(number)
    places: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for place in sorted(numbers):
        places[tuple(numbers[place])].append(place)
    return [[goal.sources[number]._replace(places=frozenset(part)) for number in key] for key, part in places.items()]


def wants_index(context: Compilation, flow: Flow, goal: Goal) -> bool:
    """Whether to find the unbound subject by its predicate or object in an index."""
    triple = goal.triple
    if flow.is_certain(triple.object) and not all(isinstance(source.object, Constant) for source in goal.sources):
        return flow.repeats or context.strategy.index_constants
    return flow.repeats and any(isinstance(slot, Variable) and flow.is_certain(slot) for slot in triple.all_slots)


def by_index(context: Compilation, flow: Flow, goals: Sequence[Goal]) -> Flow:
    """Match patterns that have the same unbound subject, with one key for all their bound objects."""
    if _has_superset_index(context, flow, goals):
        # One index then serves all contexts. What it finds are candidates.
        flow = by_index(context.unhidden(), flow, goals)
        if flow.empty:
            return flow
        flow, node = navigation.locate(context, flow, goals[0].triple.subject)
        there = context.places.steps.nodes_there(node.code)
        flow = flow.where(xq.TRUE if there == node.code else xq.call("exists", there))
        return reduce(lambda flow, goal: _from_subject(context, flow, goal, node), goals, flow)
    slots: dict[Variable, Slot] = {SUBJECT: goals[0].triple.subject}
    general = []
    for number, goal in enumerate(goals, 1):
        _, predicate, object_ = goal.triple.slots
        suffix = str(number) if number > 1 else ""
        slots[value := Variable(OBJECT.name + suffix)] = object_
        if isinstance(predicate, Variable):
            slots[Variable(PREDICATE.name + suffix)] = predicate
            predicate = Variable(PREDICATE.name + suffix)
        origin = None
        if goal.triple.origin is not None:
            slots[origin := Variable(ORIGIN.name + suffix)] = goal.triple.origin
        general.append(Goal(Match(SUBJECT, predicate, value, origin=origin), goal.sources))
        flow = _noting(context, flow, "join", goal.triple)

    owner, *other_owners = {source.owner for goal in goals for source in goal.sources}
    # The index of a computed subject holds its node, from which the query can go on.
    by_node = owner is not None and not other_owners and goals[0].triple.subject not in list(slots.values())[1:]

    def build(start: Flow) -> Flow:
        for goal in general:
            start = match(context, goal, frozenset({SUBJECT, *slots}), start)
        behind = start.variables[SUBJECT].behind if by_node and not start.empty else None
        return start if behind is None else start.bind(_NODE, _node_of(context, *behind))

    predicate = goals[0].triple.slots[1]
    name = predicate.value.replace("#", "/").rpartition("/")[2] if isinstance(predicate, Iri) else "object"
    if owner is None or not by_node:
        return hash_join(context, flow, Side(f"by {name}", build, slots, is_index=True))
    subject, slots[_NODE] = slots.pop(SUBJECT), _OWN_NODE
    flow = hash_join(context, flow, Side(f"by {name}", build, slots, is_index=True))
    if flow.empty:
        return flow
    node = HeldNode(flow.variables[_OWN_NODE].operand.code, Known(frozenset({owner})))
    return navigation.bind_subject(context, flow.keeping(flow.variables.keys() - {_OWN_NODE}), subject, node, owner)


def _has_superset_index(context: Compilation, flow: Flow, goals: Sequence[Goal]) -> bool:
    """Whether hiding can only take subjects away from those that the whole documents have for the bound objects."""
    steps = context.places.steps
    if not (steps.is_hiding and context.layout.disjoint) or steps.has_variants:
        return False
    named = (None if source.owner else named_step(source) for goal in goals for source in goal.sources)
    return all(
        isinstance(goal.triple.predicate, Iri) and goal.triple.origin is None and flow.is_certain(goal.triple.object)
        for goal in goals
    ) and all(step and step.rule and (step.axis == "attribute" or steps.as_shown(step.name) == ".") for step in named)


def _node_of(context: Compilation, place: str, code: str) -> Bound:
    return Bound(Operand(code, node_kinds(context.layout, [place]), True))


def _noting(context: Compilation, flow: Flow, action: str, triple: Match) -> Flow:
    return flow.noting(f"{action} {format_match(triple, context.prefixes)}")
