"""Patterns that only a filter joins, as in `FILTER(STR(?a) = LCASE(?b))`. A hash finds the pairs that may pass it."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.records import dataclass, replace
from sparql2xq.compiler.expressions.families import STRINGS
from sparql2xq.compiler.plan import NONE, Variables, calls_in, is_volatile, read_by, tested_by
from sparql2xq.compiler.translator.patterns import triples
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.evaluation import evaluate
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.goals import Goal
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join, same_names
from sparql2xq.compiler.translator.patterns.join_order import Part
from sparql2xq.compiler.translator.patterns.siblings import is_crowded
from sparql2xq.compiler.view.kinds import NOTHING, Kinds, Operand
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable

_KEY = Variable("..equal")


@dataclass(frozen=True, slots=True)
class _Equality:
    ours: Expression
    """The flow settles its value."""
    theirs: Expression
    parts: list[Part]
    """They settle the value of `theirs`, and mention none of the flow's variables but their subject."""


def equality_join(
    context: Compilation,
    flow: Flow,
    parts: list[Part],
    ready: list[Part],
    conditions: Sequence[Expression],
    needed: Variables,
) -> tuple[Flow, list[Part]] | None:
    """The flow joined with some of the parts, and these, if a condition links them. That is still to be tested."""
    if (equality := _linking_equality(flow, parts, ready, conditions)) is None:
        return None
    first = equality.parts[0].item
    parent = flow.get(first.triple.subject) if isinstance(first, Goal) else None
    if parent and not is_crowded(context, flow, parent.known, parent.name, "."):
        return None
    others = (part.variables for part in parts if part not in equality.parts)
    needed = needed.union(*others)
    # One key for each term is quicker, but only translating the parts tells whether that will do.
    joined, ours, theirs = _join(context, flow, equality, needed, one_key=True)
    from sparql2xq.compiler.expressions.comparison import share_keys

    if not share_keys(ours, theirs):
        joined, _, _ = _join(context, flow, equality, needed, one_key=False)
    return joined, equality.parts


def _linking_equality(
    flow: Flow, parts: list[Part], ready: list[Part], conditions: Sequence[Expression]
) -> _Equality | None:
    unlinked = [part for part in ready if part.variables.isdisjoint(flow.variables) or is_open_step(flow, part)]
    for condition in conditions:
        if isinstance(condition, Call) and condition.name in ("=", "SAMETERM") and reads_only_variables(condition):
            for ours, theirs in (condition.arguments, condition.arguments[::-1]):
                given = read_by(ours)
                found = _star(unlinked, read_by(theirs)) or _pattern(unlinked, parts, read_by(theirs))
                if found and given and all(flow.is_certain(each) or _is_final(each, flow, parts) for each in given):
                    return _Equality(ours, theirs, found)
    return None


def is_open_step(flow: Flow, part: Part) -> bool:
    """Whether it only goes on from a bound node. Two such steps from a wide parent make a product too."""
    if not isinstance(part.item, Goal) or (triple := part.item.triple).tree or triple.origin:
        return False
    parent = flow.get(triple.subject)
    is_node = parent is not None and parent.certain and parent.kinds.only_nodes
    return is_node and part.variables & flow.variables.keys() == {triple.subject} != part.variables


def reads_only_variables(condition: Call) -> bool:
    return not (
        is_volatile(condition) or any(tested_by(condition)) or any(call.name == "NOW" for call in calls_in(condition))
    )


def _is_final(variable: Variable, flow: Flow, parts: list[Part]) -> bool:
    return variable in flow.variables and all(variable not in part.variables for part in parts)


def _star(parts: list[Part], variables: Variables) -> list[Part]:
    """A triple pattern for each of the variables. They have one subject, so their solutions stay few."""
    star: list[Part] = []
    subject = None
    for part in parts:
        if isinstance(part.item, Goal) and part.variables & variables:
            triple = part.item.triple
            if {triple.subject, triple.object} <= part.variables and subject in (None, triple.subject):
                star, subject, variables = [*star, part], triple.subject, variables - part.variables
    return [] if variables else star


def _pattern(unlinked: list[Part], parts: list[Part], variables: Variables) -> list[Part]:
    """A pattern that has the last word on all the variables."""
    for part in unlinked:
        if not isinstance(part.item, Goal) and variables and variables <= part.variables:
            unsure = variables - part.item.certain
            if all(unsure.isdisjoint(other.variables) for other in parts if other is not part):
                return [part]
    return []


def _join(
    context: Compilation, flow: Flow, equality: _Equality, needed: Variables, one_key: bool
) -> tuple[Flow, Kinds, Kinds]:
    """Also the kinds of the two expressions."""
    is_index = isinstance(equality.parts[0].item, Goal)
    variables = NONE.union(*(part.variables for part in equality.parts))
    variables = variables if is_index else variables & needed
    theirs = NOTHING

    def build(start: Flow) -> Flow:
        nonlocal theirs
        for item in (part.item for part in equality.parts):
            if isinstance(item, Goal):
                start = triples.match(context, replace(item, numbered=NONE), variables, start)
            else:
                start = context.translate(item, start, variables)
        start, theirs = _with_key(context, start, equality.theirs, one_key, is_left=False)
        return start

    flow, ours = _with_key(context, flow, equality.ours, one_key, is_left=True)
    flow = hash_join(context, flow, Side("by value", build, same_names(variables | {_KEY}), is_index))
    return flow.keeping(flow.variables.keys() - {_KEY}), ours, theirs


def _with_key(
    context: Compilation, flow: Flow, expression: Expression, one_key: bool, is_left: bool
) -> tuple[Flow, Kinds]:
    """Also the kinds of the expression. A solution for which that is an error cannot pass the filter."""
    if flow.empty:
        return flow, NOTHING
    flow, value = evaluate(context, flow, expression, "value")
    from sparql2xq.compiler.expressions.comparison import equality_key, equality_keys

    keys, name = equality_key(value.operand) if one_key else equality_keys(value.operand, is_left), context.fresh("key")
    return flow.each(name, keys, single=one_key).bind(_KEY, Bound(Operand(name, STRINGS, True))), value.kinds
