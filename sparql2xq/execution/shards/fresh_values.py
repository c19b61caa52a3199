"""Keeping NOW the same in all tasks of a query, and UUIDs different."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from secrets import token_hex

from sparql2xq.base.terms import INTEGER, XSD, Literal
from sparql2xq.compiler.plan import Node, Select, rebuilt, with_parts
from sparql2xq.syntax.sparql.algebra import Call, Expression

_BEFORE_THE_LAST_GROUP = 24


def at_one_time(select: Select) -> Select:
    moment = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f").rstrip("0").removesuffix(".")
    now = Literal(moment + "Z", XSD + "dateTime")
    fixed = _with_calls(select, lambda call: now if call.name == "NOW" else call)
    assert isinstance(fixed, Select)
    return fixed


def with_own_uuids(pattern: Node) -> Node:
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


def _with_calls(pattern: Node, change: Callable[[Call], Expression]) -> Node:
    def within(expression: Expression) -> Expression:
        if not isinstance(expression, Call):
            return expression
        return change(replace(expression, arguments=tuple(map(within, expression.arguments))))

    pattern = with_parts(pattern, lambda child: _with_calls(child, change))
    return rebuilt(pattern, pattern.children, [within(each) for each in pattern.expressions])
