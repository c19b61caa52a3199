"""The total order of ORDER BY, MIN and MAX.

Unbound comes first, then blank nodes, IRIs, literals with no known value, strings, numbers, booleans, and each type
of date, time and duration. Every special case here gives the same order as the general keys.
"""

from __future__ import annotations

from sparql2xq.base.terms import DOUBLE, FLOAT
from sparql2xq.compiler.expressions import values
from sparql2xq.compiler.expressions.families import (
    EXACT,
    INSTANTS,
    TEXTS,
    Family,
    all_native,
    families,
    native_or_ill_typed,
    only_family,
)
from sparql2xq.compiler.view.kinds import Kinds, Operand
from sparql2xq.syntax.xquery import text as xq


def order_specs(operand: Operand, descending: bool) -> list[str]:
    """The orderspecs of an `order by` on a term whose code is cheap to repeat. There are none if it cannot vary."""
    if not operand.kinds or operand.constant:
        return []
    modifier = " descending empty least" if descending else " empty least"
    keys = _keys(operand)
    if orders_natively(operand.kinds) and operand.kinds.datatypes & {FLOAT, DOUBLE}:
        # BaseX does not tell NaN from an empty key.
        keys.insert(0, f"{xq.operand(operand.code)} instance of xs:numeric")
    return [xq.operand(key) + modifier for key in keys]


def orders_natively(kinds: Kinds) -> bool:
    """Whether XQuery orders the values without promoting any to a type that loses digits."""
    return native_or_ill_typed(kinds) and (kinds.datatypes <= EXACT or len(kinds.datatypes) == 1)


def _keys(term: Operand) -> list[str]:
    code, kinds, family = xq.operand(term.code), term.kinds, only_family(term.kinds)
    if all_native(kinds) and orders_natively(kinds):
        return [code]
    if family and orders_natively(kinds):
        return [values.comparable(term, family).code, values.instances(code, "xs:untypedAtomic")]
    if family in INSTANTS:
        instant = xq.call("local:instant", code)
        return [instant, xq.conditional(xq.call("empty", instant), code)]
    if kinds.only_nodes:
        return [f"{code} ! local:iri(.)"]
    code = values.atomic(term).code
    if family in (Family.IRI, Family.BLANK, Family.OTHER):
        return [code]
    if families(kinds) <= TEXTS:
        return [xq.call("local:text-key", code)]
    return [xq.call(f"local:order-{key}", code) for key in ("rank", "magnitude", "text")]
