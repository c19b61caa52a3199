"""Families: the sets of terms that operators and functions treat alike."""

from __future__ import annotations

from enum import Enum

from sparql2xq.base.terms import BOOLEAN, DECIMAL, DERIVED_INTEGERS, DOUBLE, FLOAT, INTEGER, LANG_STRING, STRING, XSD
from sparql2xq.compiler.view.kinds import ANY_DATATYPE, NATIVE_DATATYPES, Kinds, literals_of


class Family(Enum):
    """Each value names the family in a warning."""

    IRI = "an IRI"
    BLANK = "a blank node"
    STRING = "a string"
    LANG_STRING = "a string with a language tag"
    NUMBER = "a number"
    BOOLEAN = "a boolean"
    DATE_TIME = "an xsd:dateTime"
    DATE = "an xsd:date"
    TIME = "an xsd:time"
    YEAR = "an xsd:gYear"
    YEAR_MONTH = "an xsd:gYearMonth"
    MONTH = "an xsd:gMonth"
    MONTH_DAY = "an xsd:gMonthDay"
    DAY = "an xsd:gDay"
    DURATION = "a duration"
    OTHER = "a literal of another datatype"


def _xsd(*names: str) -> tuple[str, ...]:
    return tuple(XSD + name for name in names)


PROMOTION_ORDER = (INTEGER, DECIMAL, FLOAT, DOUBLE)
EXACT = frozenset({INTEGER, DECIMAL})
DATATYPES = {
    Family.STRING: (STRING,),
    Family.LANG_STRING: (LANG_STRING,),
    Family.NUMBER: PROMOTION_ORDER + DERIVED_INTEGERS,
    Family.BOOLEAN: (BOOLEAN,),
    Family.DATE_TIME: _xsd("dateTime", "dateTimeStamp"),
    Family.DATE: _xsd("date"),
    Family.TIME: _xsd("time"),
    Family.YEAR: _xsd("gYear"),
    Family.YEAR_MONTH: _xsd("gYearMonth"),
    Family.MONTH: _xsd("gMonth"),
    Family.MONTH_DAY: _xsd("gMonthDay"),
    Family.DAY: _xsd("gDay"),
    Family.DURATION: _xsd("duration", "dayTimeDuration", "yearMonthDuration"),
}
_FAMILY_OF = {datatype: family for family, datatypes in DATATYPES.items() for datatype in datatypes}

LITERALS = frozenset(Family) - {Family.IRI, Family.BLANK}
TEXTS = frozenset({Family.STRING, Family.LANG_STRING})
INSTANTS = frozenset(
    {Family.DATE_TIME, Family.DATE, Family.TIME, Family.YEAR, Family.YEAR_MONTH}
    | {Family.MONTH, Family.MONTH_DAY, Family.DAY}
)
ORDERED = INSTANTS | {Family.STRING, Family.NUMBER, Family.BOOLEAN, Family.DURATION}

BOOLEANS = literals_of(BOOLEAN)
STRINGS = literals_of(STRING)
INTEGERS = literals_of(INTEGER)


def families(kinds: Kinds) -> frozenset[Family]:
    found = {_FAMILY_OF.get(datatype, Family.OTHER) for datatype in kinds.datatypes}
    if ANY_DATATYPE in kinds.datatypes:
        found |= LITERALS
    if kinds.places or kinds.spelled_iris:
        found.add(Family.IRI)
    if kinds.blank:
        found.add(Family.BLANK)
    return frozenset(found)


def only_family(kinds: Kinds) -> Family | None:
    found = families(kinds)
    return next(iter(found)) if len(found) == 1 else None


def all_native(kinds: Kinds) -> bool:
    """Whether every term is held as its value: an XQuery string, number or boolean, of any mix of types."""
    if kinds.only_datatype == STRING:
        return True
    return native_or_ill_typed(kinds) and not kinds.ill_typed


def native_or_ill_typed(kinds: Kinds) -> bool:
    """Whether every term is held as its value, or else is an ill-typed number or boolean."""
    return kinds.only_literals and kinds.datatypes <= NATIVE_DATATYPES | {STRING} and not kinds.uncanonical


def numeric_types(kinds: Kinds) -> frozenset[str]:
    """The datatypes that the values of the numbers among these kinds can have."""
    if ANY_DATATYPE in kinds.datatypes:
        return frozenset(PROMOTION_ORDER)
    primitive = (INTEGER if datatype in DERIVED_INTEGERS else datatype for datatype in kinds.datatypes)
    return frozenset(primitive).intersection(PROMOTION_ORDER)
