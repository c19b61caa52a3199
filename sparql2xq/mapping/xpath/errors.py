"""Confining an XPath's errors to the nodes that cause them.

In plain XPath, one `year="n/a"` makes all of `entry[@year > 1990]` fail. Here it drops that entry alone. So the answer
is also the same however a file is cut into shards.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from sparql2xq.mapping.xpath.facts import gives_only_nodes, is_boolean, is_safe_condition
from sparql2xq.syntax.xpath.parser import Part, Syntax

_CONNECTIVES = (" and ", " or ")


def confined(part: Part) -> Part:
    """As XQuery, with a `try` around each step, condition and operand of `and` or `or` that could fail."""
    if not isinstance(part, Syntax) or gives_only_nodes(part):
        return part
    match part:
        case Syntax("path", (first, *steps)):
            return _code(confined(first), *map(_step, steps))
        case Syntax("predicate", (opening, test, closing)):
            return _code(opening, _condition(test), closing)
        case Syntax("predicate", (opening, *items, closing)):
            return _code(opening, _condition(_code("(", *items, ")")), closing)
        case Syntax("operation", parts) if any(each in _CONNECTIVES for each in parts):
            return _code(*_connected(parts))
        case Syntax("operation", parts):
            before = ("", *parts)
            return _code(*(_mapped(each) if before[n] == " ! " else confined(each) for n, each in enumerate(parts)))
    return Syntax(part.kind, tuple(map(confined, part.parts)))


def _step(step: Part) -> Part:
    base = step
    while isinstance(base, Syntax) and base.kind == "filter":
        base = base.parts[0]
    return confined(step) if isinstance(step, str) or gives_only_nodes(base) else _or_else(confined(step), "()")


def _mapped(operand: Part) -> Part:
    match operand:
        # The parser hangs these on the last operand, but they apply to all that `!` gives.
        case Syntax("arrow" | "cast" | "typed", (first, *rest)):
            return _code(_mapped(first), *map(confined, rest))
    return _step(operand)


def _connected(parts: Sequence[Part]) -> Iterator[Part]:
    """Engines take the operands in any order, and skip some. So one that fails is false, wherever it stands."""
    for is_connective, run in groupby(parts, _CONNECTIVES.__contains__):
        pieces = tuple(run)
        operand = pieces[0] if len(pieces) == 1 else Syntax("operation", pieces)
        yield operand if is_connective or is_safe_condition(operand) else _truth(operand)


def _condition(test: Part) -> Part:
    if is_safe_condition(test):
        return test
    if is_boolean(test):
        return _truth(test)
    # A number selects by position.
    decision = ") return if ($outcome instance of xs:numeric) then $outcome else boolean($outcome)"
    return _or_else(_code("let $outcome := (", confined(test), decision), "false()")


def _truth(test: Part) -> Part:
    return _or_else(_code("boolean((", confined(test), "))"), "false()")


def _or_else(part: Part, otherwise: str) -> Part:
    return _code("(try { ", part, f" }} catch * {{ {otherwise} }})")


def _code(*parts: Part) -> Part:
    return Syntax("code", parts)
