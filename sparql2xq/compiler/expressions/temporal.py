"""Functions on dates and times."""

from __future__ import annotations

from sparql2xq.base.terms import DECIMAL, XSD
from sparql2xq.compiler.expressions import values
from sparql2xq.compiler.expressions.families import INSTANTS, INTEGERS, STRINGS, Family
from sparql2xq.compiler.expressions.invocation import Invocation, lifted
from sparql2xq.compiler.view.kinds import Operand, literals_of

_DATED = frozenset({Family.DATE_TIME, Family.DATE})
_TIMED = frozenset({Family.DATE_TIME, Family.TIME})
FIELDS = {
    "YEAR": _DATED | {Family.YEAR_MONTH, Family.YEAR},
    "MONTH": _DATED | {Family.YEAR_MONTH, Family.MONTH_DAY, Family.MONTH},
    "DAY": _DATED | {Family.MONTH_DAY, Family.DAY},
    "HOURS": _TIMED,
    "MINUTES": _TIMED,
    "SECONDS": _TIMED,
}


def field(call: Invocation, term: Operand) -> Operand:
    wanted = FIELDS[call.name]
    call.expect(term, wanted, "an xsd:dateTime or " + ("an xsd:time" if wanted == _TIMED else "an xsd:date"))
    kinds = literals_of(DECIMAL) if call.name == "SECONDS" else INTEGERS
    value = lifted(f"{call.name.lower()}-from-dateTime", values.instant(term, wanted), kinds)
    return lifted("local:as-decimal", value, kinds) if call.name == "SECONDS" else value


def _zoned(call: Invocation, term: Operand) -> Operand:
    call.expect(term, INSTANTS, "a date or a time")
    return values.temporal(term, INSTANTS)


def zone_text(call: Invocation, term: Operand) -> Operand:
    return lifted("local:zone", _zoned(call, term), STRINGS, total=False)


def zone_offset(call: Invocation, term: Operand) -> Operand:
    datatype = XSD + "dayTimeDuration"
    offset = lifted("local:zone-offset", _zoned(call, term), literals_of(datatype), total=False)
    return values.tagged_as(datatype, offset)


def now(_: Invocation) -> Operand:
    datatype = XSD + "dateTime"
    code = 'adjust-dateTime-to-timezone(current-dateTime(), xs:dayTimeDuration("PT0S"))'
    return values.tagged_as(datatype, Operand(code, literals_of(datatype), True))
