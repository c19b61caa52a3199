"""The arithmetic operators, and functions on numbers."""

from __future__ import annotations

from sparql2xq.base.terms import DECIMAL, INTEGER
from sparql2xq.compiler.expressions import temporal, values
from sparql2xq.compiler.expressions.families import EXACT, PROMOTION_ORDER, Family
from sparql2xq.compiler.expressions.invocation import Invocation, lifted
from sparql2xq.compiler.view.kinds import UNBOUND, Operand, literals_of
from sparql2xq.syntax.xquery import text as xq

ROUNDINGS = {"ABS": "abs", "CEIL": "ceiling", "FLOOR": "floor", "ROUND": "round"}
_GUARD_START, _GUARD_END = "try { ", " } catch *:FOAR0002 { () }"


def _number(call: Invocation, term: Operand) -> Operand:
    call.expect(term, {Family.NUMBER}, "a number")
    return values.number(term)


def operator(call: Invocation, first: Operand, second: Operand | None = None) -> Operand:
    if second is None:
        return _sign(call, _number(call, first))
    if not temporal.outcomes(call.name, first, second):
        if not temporal.warns_of_mismatch(call, first, second):
            return _on_numbers(call, _number(call, first), _number(call, second))
        return UNBOUND
    if not (values.number(first).kinds and values.number(second).kinds):
        return temporal.operator(call, first, second)
    return call.sharing([first, second], lambda left, right: _on_either(call, left, right))


def _on_either(call: Invocation, left: Operand, right: Operand) -> Operand:
    """At most one of the two gives a term."""
    number = _on_numbers(call, values.number(left), values.number(right))
    other = temporal.operator(call, left, right)
    return Operand(xq.call("head", xq.sequence([number.code, other.code])), number.kinds | other.kinds)


def _on_numbers(call: Invocation, left: Operand, right: Operand) -> Operand:
    types = {max(a, b, key=PROMOTION_ORDER.index) for a in left.kinds.datatypes for b in right.kinds.datatypes}
    if not types:
        return UNBOUND
    if call.name == "/":
        return _quotient(left, right, types)
    code = f"{xq.operand(_unguarded(left))} {call.name} {xq.operand(_unguarded(right))}"
    if types == {DECIMAL} and INTEGER in left.kinds.datatypes | right.kinds.datatypes:
        # BaseX drops `* 1.0` and `+ 0.0`, and the promotion with them.
        code = xq.call("local:as-decimal", code)
    if INTEGER in types or _is_guarded(left) or _is_guarded(right):
        return _guarded(code, types)
    return _formula(code, types, left, right)


def _formula(code: str, types: set[str], left: Operand, right: Operand) -> Operand:
    """In parentheses, where xquery/shielding.py finds it."""
    return Operand(xq.operand(code), literals_of(*types), left.certain and right.certain)


def _quotient(left: Operand, right: Operand, types: set[str]) -> Operand:
    if types.isdisjoint(EXACT):
        return _formula(f"{xq.operand(left.code)} div {xq.operand(right.code)}", types, left, right)
    kinds = literals_of(*(DECIMAL if datatype == INTEGER else datatype for datatype in types))
    return Operand(xq.call("local:divide", left.code, right.code), kinds)


def _sign(call: Invocation, number: Operand) -> Operand:
    if not number.kinds or call.name == "+":
        return number
    return _unary("-" + xq.operand(number.code), number)


def rounding(call: Invocation, term: Operand) -> Operand:
    number = _number(call, term)
    result = lifted(ROUNDINGS[call.name], number, number.kinds)
    return _unary(result.code, number) if call.name == "ABS" else result


def _unary(code: str, number: Operand) -> Operand:
    """The opposite of the least 64-bit integer overflows."""
    if INTEGER in number.kinds.datatypes:
        return _guarded(code, set(number.kinds.datatypes))
    return Operand(code, number.kinds, number.certain)


def _guarded(code: str, types: set[str]) -> Operand:
    """Overflow, on an engine with 64-bit integers, is a SPARQL error."""
    return Operand(_GUARD_START + code + _GUARD_END, literals_of(*types))


def _is_guarded(number: Operand) -> bool:
    return number.code.startswith(_GUARD_START) and number.code.endswith(_GUARD_END)


def _unguarded(number: Operand) -> str:
    """One guard around a whole formula is enough."""
    return number.code[len(_GUARD_START) : -len(_GUARD_END)] if _is_guarded(number) else number.code
