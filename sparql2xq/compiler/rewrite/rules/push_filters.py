from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.compiler.plan import (
    Bgp,
    Extend,
    Filter,
    Join,
    LeftJoin,
    Minus,
    Node,
    all_of,
    conjuncts,
    is_volatile,
    read_by,
    tested_by,
)
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable


def push_filters(pattern: Node) -> Node:
    """Test a condition before an OPTIONAL, MINUS or BIND instead of after it.

    Safe when the condition gives the same answer each time, and reads nothing that the later part may still bind.
    In `{ ?p :Age ?a OPTIONAL { ?p :Email ?e } FILTER(?a > 90) }` only the oldest are searched for an address.
    """
    if not isinstance(pattern, Filter) or not isinstance(outer := pattern.pattern, LeftJoin | Minus | Extend):
        return pattern
    first = outer.pattern if isinstance(outer, Extend) else outer.left
    match outer:
        case LeftJoin():
            unsettled = outer.right.possible - first.certain
        case Extend():
            unsettled = frozenset({outer.variable})
        case Minus():
            unsettled = frozenset()
    early: list[Expression] = []
    late: list[Expression] = []
    for condition in conjuncts(pattern.condition):
        (late if is_volatile(condition) or read_by(condition) & unsettled else early).append(condition)
    if isinstance(outer, Extend):
        early += [each for condition in late if (each := _before_binding(condition, outer))]
    if not early:
        return pattern
    first = push_filters(_filtered(first, early))
    return _filtered(replace(outer, pattern=first) if isinstance(outer, Extend) else replace(outer, left=first), late)


def _before_binding(condition: Expression, binding: Extend) -> Expression | None:
    """An equality of the new variable and another, as it reads before the BIND. There it may join two patterns."""
    if not (isinstance(condition, Call) and condition.name == "=" and isinstance(binding.pattern, Join | Bgp)):
        return None
    value, others = binding.expression, [each for each in condition.arguments if each != binding.variable]
    if len(others) != 1 or not isinstance(others[0], Variable) or is_volatile(value) or any(tested_by(value)):
        return None
    return Call("=", (others[0], value), condition.at)


def _filtered(pattern: Node, conditions: list[Expression]) -> Node:
    return Filter(pattern, all_of(conditions)) if conditions else pattern
