"""Which texts are well-typed numbers and booleans. Python's own conversions accept more, such as `1_000`."""

from __future__ import annotations

import re

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, FLOAT, INTEGER, INTEGER_TYPES, Literal, Term

NUMERIC_TYPES = INTEGER_TYPES | {DECIMAL, FLOAT, DOUBLE}

_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
FINITE_NUMBER = lazy_regex(_DECIMAL + r"(?:[eE][+-]?[0-9]+)?")
_FLOATING = lazy_regex(FINITE_NUMBER.pattern + "|[+-]?INF|NaN")
_FORMS = {
    INTEGER: lazy_regex("[+-]?[0-9]+"),
    DECIMAL: lazy_regex(_DECIMAL),
    FLOAT: _FLOATING,
    DOUBLE: _FLOATING,
    BOOLEAN: lazy_regex("true|false|1|0"),
}


def lexical_form(datatype: str) -> re.Pattern[str] | None:
    """The pattern of a numeric or boolean datatype."""
    return _FORMS.get(INTEGER if datatype in INTEGER_TYPES else datatype)


def is_numeric(kind: Term | None) -> bool:
    return isinstance(kind, Literal) and kind.datatype in NUMERIC_TYPES
