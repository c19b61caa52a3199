"""How numbers and booleans are written."""

from __future__ import annotations

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, FLOAT, INTEGER, Literal

_DECIMAL = r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)"
_FORMS = {
    INTEGER: lazy_regex(r"[+-]?[0-9]+"),
    DECIMAL: lazy_regex(_DECIMAL),
    DOUBLE: lazy_regex(_DECIMAL + "([eE][+-]?[0-9]{1,3})?"),
    FLOAT: lazy_regex(_DECIMAL + "([eE][+-]?[0-9]{1,2})?"),
}
BARE_FORMS = {
    INTEGER: _FORMS[INTEGER],
    DECIMAL: lazy_regex(r"[+-]?[0-9]*\.[0-9]+"),
    DOUBLE: lazy_regex(_DECIMAL + "[eE][+-]?[0-9]+"),
    BOOLEAN: lazy_regex("true|false"),
}
"""The literals that SPARQL and Turtle write without quotes."""


def canonical_form(literal: Literal) -> str | None:
    """The text that XPath casts the value to, apart from a float's rounding. None if there is no such value."""
    if literal.datatype == BOOLEAN:
        return {"1": "true", "0": "false"}.get(literal.lexical)
    if literal.datatype not in _FORMS or not _FORMS[literal.datatype].fullmatch(literal.lexical):
        return None
    from decimal import Decimal

    number, is_exact = Decimal(literal.lexical), literal.datatype in (INTEGER, DECIMAL)
    if not number:
        return "-0" if number.is_signed() and not is_exact else "0"
    if is_exact or Decimal("1e-6") <= abs(number) < 10**6:
        return _without_trailing_zeros(f"{number:f}")
    digits, _, exponent = f"{number:e}".partition("e")
    digits = _without_trailing_zeros(digits)
    return f"{digits if '.' in digits else digits + '.0'}E{int(exponent)}"


def _without_trailing_zeros(digits: str) -> str:
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits
