"""The calls that are settled for each task: NOW is the same in all, UUIDs differ, and one run owns the root."""

from __future__ import annotations

from collections.abc import Callable
from datetime import UTC, datetime
from secrets import token_hex

from sparql2xq.base.records import replace
from sparql2xq.base.terms import BOOLEAN, INTEGER, SX, XSD, Iri, Literal
from sparql2xq.compiler.plan import Node, Select, rebuilt, with_parts
from sparql2xq.syntax.sparql.algebra import Call, Expression

OWNED = "OWNED"
"""The name of a call that is false only of the root and the document, in all runs but the first."""
_BEFORE_THE_LAST_GROUP = 24


def is_in_a_record(node: Expression) -> Expression:
    parent = Iri(SX + "parent")
    return Call("COALESCE", (Call("ISIRI", (Call(parent, (Call(parent, (node,)),)),)), Literal("false", BOOLEAN)))


def with_ownership(is_later_run: bool, pattern: Node) -> Node:
    def change(call: Call) -> Expression:
        if call.name != OWNED:
            return call
        return is_in_a_record(call.arguments[0]) if is_later_run else Literal("true", BOOLEAN)

    return _with_calls(pattern, change)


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
