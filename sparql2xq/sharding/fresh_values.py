"""Keeping NOW the same in all tasks of a query, and UUIDs different."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from secrets import token_hex

from sparql2xq.sharding.walking import with_parts
from sparql2xq.sparql.algebra import Call, Expression, Extend, Filter, Group, LeftJoin, Pattern, Select
from sparql2xq.terms import INTEGER, XSD, Literal

_BEFORE_THE_LAST_GROUP = 24


def at_one_time(select: Select) -> Select:
    moment = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f").rstrip("0").removesuffix(".")
    now = Literal(moment + "Z", XSD + "dateTime")
    fixed = _with_calls(select, lambda call: now if call.name == "NOW" else call)
    assert isinstance(fixed, Select)
    return fixed


def with_own_uuids(pattern: Pattern) -> Pattern:
    """XQuery can seed its random numbers only from the clock, which two workers may read at the same instant."""

    def change(call: Call) -> Expression:
        if call.name not in ("UUID", "STRUUID"):
            return call
        start = Call(
            "SUBSTR", (Call("STRUUID", ()), Literal("1", INTEGER), Literal(str(_BEFORE_THE_LAST_GROUP), INTEGER))
        )
        text = Call("CONCAT", (start, Literal(token_hex(6))))
        return text if call.name == "STRUUID" else Call("IRI", (Call("CONCAT", (Literal("urn:uuid:"), text)),))

    return _with_calls(pattern, change)


def _with_calls(pattern: Pattern, change: Callable[[Call], Expression]) -> Pattern:
    def within(expression: Expression) -> Expression:
        if not isinstance(expression, Call):
            return expression
        return change(replace(expression, arguments=tuple(map(within, expression.arguments))))

    match pattern := with_parts(pattern, lambda child: _with_calls(child, change)):
        case Filter(_, condition) | LeftJoin(_, _, condition) if condition is not None:
            return replace(pattern, condition=within(condition))
        case Extend(_, _, expression):
            return replace(pattern, expression=within(expression))
        case Group(inner, keys, aggregates):
            changed = (
                (name, replace(each, argument=each.argument and within(each.argument))) for name, each in aggregates
            )
            return Group(inner, keys, tuple(changed))
        case Select(order=order):
            return replace(pattern, order=tuple(replace(key, expression=within(key.expression)) for key in order))
    return pattern
