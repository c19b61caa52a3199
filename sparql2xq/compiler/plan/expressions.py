"""What an expression does with variables and patterns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from sparql2xq.syntax.sparql.algebra import Call, Exists, Expression, Variable

if TYPE_CHECKING:
    from sparql2xq.compiler.plan.nodes import Node

Variables = frozenset[Variable]
NONE: Variables = frozenset()
_VOLATILE = frozenset({"RAND", "UUID", "STRUUID", "BNODE"})
RULE_BLANK = ".blank"
"""The name of a call that gives the same blank node for the same arguments. It is only ever assigned as a whole."""

WORLDS = "..worlds"
"""How the name of a variable starts that holds the worlds of a solution in `SERVICE sx:together`."""
MEET, WHERE, ACROSS = ".meet", ".where", ".across"
"""Calls on such worlds: those that all arguments have; those of a variable in any solution of an EXISTS; and the
condition of an OPTIONAL that also gives each solution in the worlds where it has no match."""


def variables_among(slots: Iterable[object]) -> Variables:
    return frozenset(slot for slot in slots if isinstance(slot, Variable))


def in_name_order(variables: Iterable[Variable]) -> tuple[Variable, ...]:
    """A set has another order in each process, and a query must always give the same XQuery."""
    return tuple(sorted(set(variables), key=lambda variable: variable.name))


def read_by(expression: Expression | None) -> Variables:
    match expression:
        case Variable():
            return frozenset({expression})
        case Call(_, arguments):
            return NONE.union(*map(read_by, arguments))
        case Exists(pattern):
            return frozenset(pattern.mentioned)
    return NONE


def calls_in(expression: Expression) -> Iterator[Call]:
    """The expression's operators and functions, apart from those inside EXISTS."""
    if isinstance(expression, Call):
        yield expression
        for argument in expression.arguments:
            yield from calls_in(argument)


def tested_by(expression: Expression) -> Iterator[Node]:
    """The patterns of the expression's EXISTS tests."""
    if isinstance(expression, Exists):
        yield expression.pattern
    elif isinstance(expression, Call):
        for argument in expression.arguments:
            yield from tested_by(argument)


def with_tested(expression: Expression, change: Callable[[Any], Node]) -> Expression:
    """The expression with the patterns of its EXISTS tests changed. It is the same object if they all are."""
    if isinstance(expression, Exists):
        return expression if (changed := change(expression.pattern)) is expression.pattern else Exists(changed)
    if isinstance(expression, Call):
        arguments = tuple([with_tested(argument, change) for argument in expression.arguments])
        if not are_same(arguments, expression.arguments):
            return Call(expression.name, arguments, expression.at)
    return expression


def are_same(ours: Sequence[object], theirs: Sequence[object]) -> bool:
    """Equality would overlook facts."""
    return all(one is other for one, other in zip(ours, theirs, strict=True))


def is_volatile(expression: Expression) -> bool:
    """Whether two evaluations may differ, so that it must stay where it is."""
    if isinstance(expression, Call):
        return expression.name in _VOLATILE or any(map(is_volatile, expression.arguments))
    return isinstance(expression, Exists) and expression.pattern.is_volatile


def conjuncts(condition: Expression) -> list[Expression]:
    if isinstance(condition, Call) and condition.name == "&&":
        return [part for argument in condition.arguments for part in conjuncts(argument)]
    return [condition]


def all_of(conditions: Sequence[Expression]) -> Expression:
    return conditions[0] if len(conditions) == 1 else Call("&&", tuple(conditions))
