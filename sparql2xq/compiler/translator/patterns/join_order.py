"""Which part of a join to take next. A part that is linked to what is bound always comes before one that is not."""

from __future__ import annotations

import math
from enum import IntEnum, auto

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler.plan import Bgp, Closure, Extend, Group, Node, Select, Split, Values, Variables, descendants
from sparql2xq.compiler.translator.patterns import navigation, origins, siblings
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.translator.patterns.goals import Goal
from sparql2xq.compiler.view.named_steps import named_step
from sparql2xq.compiler.view.tree import TreeProperty
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_MOST_ROWS_OF_A_SMALL_TABLE = 1000
_NUMBERS = ("index", "position")


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    item: Goal | Node
    variables: Variables


class _Cost(IntEnum):
    ONE_ROW = auto()
    TEST = auto()
    PARENT = auto()
    FILTERED_STEP = auto()
    STEP = auto()
    LINKED_TABLE = auto()
    VALUE_JOIN = auto()
    LINKED_PATTERN = auto()
    CLASS_JOIN = auto()
    PATH = auto()
    NAMED_SUBJECT = auto()
    LOOKUP = auto()
    SMALL_TABLE = auto()
    PATTERN_WITH_CONSTANT = auto()
    SUBQUERY = auto()
    FILTERED_SCAN = auto()
    SCAN = auto()
    INNER_SCAN = auto()
    PATTERN = auto()
    OPEN_SCAN = auto()
    OPEN_PATH = auto()


def cheapest(context: Compilation, flow: Flow, parts: list[Part], filtered: Variables) -> Part:
    if len(parts) == 1:
        return parts[0]
    objects = {part.item.triple.object for part in parts if isinstance(part.item, Goal)}

    def cost(part: Part) -> _Cost:
        if isinstance(part.item, Goal) and part.item.triple.tree:
            return _tree_cost(flow, part.item, part.item.triple.tree)
        if isinstance(part.item, Goal):
            return _triple_cost(context, flow, part.item, filtered, part.item.triple.subject in objects)
        return _pattern_cost(flow, part.item)

    costs = list(map(cost, parts))
    least = min(costs)
    tied = [part for part, each in zip(parts, costs, strict=True) if each == least]
    if len(tied) == 1 or not context.strategy.index_constants:
        return tied[0]
    return min(tied, key=lambda part: _frequency(context, part))


def _frequency(context: Compilation, part: Part) -> float:
    """How many triples a pattern has at most. The rarest goes first, since it leaves the fewest solutions.

    A class costs nothing to test.
    """
    statistics = context.statistics
    if statistics is None or not isinstance(part.item, Goal) or isinstance(part.item.triple.predicate, Variable):
        return math.inf
    if part.item.triple.origin is not None:
        # Filters may lead from one piece to the next, which the written order tells best.
        return math.inf
    if tree := part.item.triple.tree:
        name = part.item.name_of(part.item.triple.subject) if tree.name == "name" else None
        return sum(statistics.count(each, "child") for each in siblings.namesakes(context, name))
    if navigation.is_plain_fact(part.item.triple, part.item.sources):
        return 0
    steps = set(map(named_step, part.item.sources))
    return sum(statistics.count(step.name, step.axis) if step else math.inf for step in steps)


def _triple_cost(context: Compilation, flow: Flow, goal: Goal, filtered: Variables, is_inner: bool) -> _Cost:
    subject, predicate, object_ = goal.triple.subject, goal.triple.predicate, goal.triple.object
    if isinstance(subject, Variable) and flow.is_certain(subject):
        if flow.is_certain(object_):
            return _Cost.TEST
        if (piece := goal.triple.origin) is not None and (flow.is_certain(piece) or _is_placed(flow, goal, piece)):
            return _Cost.PARENT
        return _Cost.FILTERED_STEP if object_ in filtered else _Cost.STEP
    if isinstance(origin := goal.triple.origin, Variable) and flow.is_certain(origin):
        return _Cost.PARENT if origins.leads_back(flow, goal) else _Cost.VALUE_JOIN
    if isinstance(object_, Variable) and flow.is_certain(object_):
        if navigation.leads_to_children(context, goal.sources):
            return _Cost.PARENT
        if flow.variables[object_].operand.constant is not None:
            return _Cost.LOOKUP
        return _Cost.CLASS_JOIN if predicate == Iri(RDF_TYPE) else _Cost.VALUE_JOIN
    if flow.is_uncertain(subject) or flow.is_uncertain(object_):
        return _Cost.PATH
    if not isinstance(subject, Variable):
        return _Cost.NAMED_SUBJECT
    if not isinstance(object_, Variable) and not navigation.is_plain_fact(goal.triple, goal.sources):
        return _Cost.LOOKUP
    if isinstance(predicate, Variable):
        return _Cost.CLASS_JOIN if flow.is_certain(predicate) else _Cost.OPEN_SCAN
    # Where places are disjoint, the binder has already cut every scan of the subject down to its class.
    narrows = object_ in filtered or not (isinstance(object_, Variable) or context.layout.disjoint)
    return _Cost.INNER_SCAN if is_inner else _Cost.FILTERED_SCAN if narrows else _Cost.SCAN


def _tree_cost(flow: Flow, goal: Goal, tree: TreeProperty) -> _Cost:
    subject, _, object_ = goal.triple.slots
    has_subject, has_object = flow.is_certain(subject), flow.is_certain(object_)
    if has_subject and has_object:
        return _Cost.TEST
    if has_subject or (has_object and tree.is_axis):
        is_downwards = tree.name == ("child" if has_subject else "parent")
        if tree.modifier:
            return _Cost.LINKED_TABLE if is_downwards or tree.name == "next" else _Cost.STEP
        if is_downwards:
            return _Cost.PARENT if _is_placed(flow, goal, object_ if has_subject else subject) else _Cost.STEP
        return _Cost.PARENT if tree.is_axis or tree.name in _NUMBERS else _Cost.STEP
    if has_object and isinstance(object_, Variable) and flow.variables[object_].operand.constant is None:
        return _Cost.CLASS_JOIN if tree.name in ("name", "index", "position", "document") else _Cost.VALUE_JOIN
    if flow.is_uncertain(subject) or flow.is_uncertain(object_):
        return _Cost.PATH
    if has_object and tree.name == "name":
        return _Cost.SCAN
    return _Cost.OPEN_PATH if tree.modifier else _Cost.PATTERN if has_object else _Cost.OPEN_SCAN


def _is_placed(flow: Flow, goal: Goal, child: Slot) -> bool:
    return any(goal.number_of(flow, child, counting) for counting in _NUMBERS)


def _pattern_cost(flow: Flow, pattern: Node) -> _Cost:
    is_linked = any(variable in flow.variables for variable in pattern.certain)
    match pattern:
        case Values(_, rows) if len(rows) <= 1:
            return _Cost.ONE_ROW
        case Values(_, rows):
            is_small = len(rows) <= _MOST_ROWS_OF_A_SMALL_TABLE
            return _Cost.LINKED_TABLE if is_linked else _Cost.SMALL_TABLE if is_small else _Cost.SUBQUERY
        case Closure(subject, object_):
            has_constant = not (isinstance(subject, Variable) and isinstance(object_, Variable))
            return _Cost.PATH if is_linked else _Cost.PATTERN_WITH_CONSTANT if has_constant else _Cost.OPEN_PATH
        case Split():
            return _Cost.STEP
        case Extend(Bgp(())):
            return _Cost.ONE_ROW
    if is_linked:
        return _Cost.LINKED_PATTERN
    if isinstance(pattern, Select | Group):
        return _Cost.SUBQUERY
    return _Cost.PATTERN_WITH_CONSTANT if _has_constant(pattern) else _Cost.PATTERN


def _has_constant(pattern: Node) -> bool:
    return any(
        not isinstance(triple.subject, Variable)
        or not (isinstance(triple.object, Variable) or triple.predicate == Iri(RDF_TYPE))
        for part in descendants(pattern)
        if isinstance(part, Bgp)
        for triple in part.matches
    )
