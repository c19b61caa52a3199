"""The built-in functions of SPARQL 1.1 and SEP-0002, and how many arguments each takes."""

from __future__ import annotations

import sys

from sparql2xq.base.terms import XSD, Iri
from sparql2xq.syntax.sparql.grammar.lexer import clipped

_ANY_NUMBER = (0, sys.maxsize)
_BY_ARITY = {
    (0, 0): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (1, 1): "STR LANG DATATYPE IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY HOURS "
    "MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC",
    (2, 2): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM ADJUST",
    (2, 3): "SUBSTR REGEX",
    (3, 3): "IF",
    (3, 4): "REPLACE",
    _ANY_NUMBER: "CONCAT COALESCE",
}
ARITIES = {name: arity for arity, names in _BY_ARITY.items() for name in names.split()}
SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}
AGGREGATES = frozenset({"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"})


def arity_fault(function: str | Iri, count: int) -> str | None:
    """What is wrong with passing this many arguments, if anything. Extension functions are not known here."""
    if isinstance(function, str):
        name, (least, most) = function, ARITIES[function]
    elif function.value.startswith(XSD):
        name, least, most = "xsd:" + function.value.removeprefix(XSD), 1, 1
    else:
        return None
    if least <= count <= most:
        return None
    allowed = str(least) if least == most else f"{least} or {most}"
    return f"{clipped(name)} takes {allowed} argument{'' if most == 1 else 's'}, not {count}."
