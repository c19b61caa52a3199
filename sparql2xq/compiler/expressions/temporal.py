"""Functions and operators on dates, times and durations."""

from __future__ import annotations

import re

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import DECIMAL, XSD, Literal
from sparql2xq.compiler.expressions import values
from sparql2xq.compiler.expressions.advice import is_misspelt_time
from sparql2xq.compiler.expressions.families import DATATYPES, INSTANTS, INTEGERS, STRINGS, Family, families
from sparql2xq.compiler.expressions.invocation import Invocation, describe, lifted
from sparql2xq.compiler.expressions.periods import may_be_date
from sparql2xq.compiler.view.kinds import ANY_DATATYPE, UNBOUND, Operand, literals_of
from sparql2xq.syntax.xquery import text as xq

_DATED = frozenset({Family.DATE_TIME, Family.DATE})
_TIMED = frozenset({Family.DATE_TIME, Family.TIME})
_MOVABLE = _DATED | _TIMED
_DURATION, _DAY_TIME, _YEAR_MONTH = DATATYPES[Family.DURATION]
_DURATION_FORM = lazy_regex(r"-?P(?=.)(\d+Y)?(\d+M)?(\d+D)?(T(?=.)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?")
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


def adjust(call: Invocation, term: Operand, zone: Operand) -> Operand:
    call.expect(term, _MOVABLE, "an xsd:dateTime, an xsd:date or an xsd:time")
    may_be_empty = zone.constant == Literal("") if zone.constant else Family.STRING in families(zone.kinds)
    if zone.kinds and not may_be_empty and not _duration_types(zone):
        call.warn('ADJUST always fails: it needs a zone such as "-PT5H"^^xsd:dayTimeDuration, or "" for none.')
    _check_constants(call, term, zone)
    types = _movable_types(term)
    return Operand(xq.call("local:adjust", term.code, zone.code), literals_of(*types)) if types else UNBOUND


def _movable_types(term: Operand) -> set[str]:
    return {DATATYPES[family][0] for family in families(term.kinds) & _MOVABLE}


def _duration_types(term: Operand) -> set[str]:
    found = term.kinds.datatypes
    return {each for each in DATATYPES[Family.DURATION] if each in found or ANY_DATATYPE in found}


def outcomes(name: str, left: Operand, right: Operand) -> set[str]:
    """The datatypes that the operator can give for operands that are not both numbers."""
    ours, theirs = _duration_types(left), _duration_types(right)
    if name in "*/":
        found = ours if Family.NUMBER in families(right.kinds) else set()
        if name == "/":
            return found | ({DECIMAL} if ours and theirs else set())
        return found | (theirs if Family.NUMBER in families(left.kinds) else set())
    found = {a if a == b else _DURATION for a in ours for b in theirs} | (_movable_types(left) if theirs else set())
    if name == "+":
        return found | (_movable_types(right) if ours else set())
    return found | ({_DAY_TIME} if _movable_types(left) & _movable_types(right) else set())


def operator(call: Invocation, left: Operand, right: Operand) -> Operand:
    """For operands that have `outcomes`."""
    _check_constants(call, left, right)
    kinds = literals_of(*outcomes(call.name, left, right))
    if call.name in "+-":
        return Operand(xq.call("local:add-times", left.code, right.code, "1" if call.name == "+" else "-1"), kinds)

    def product(a: Operand, b: Operand) -> Operand:
        divides = call.name == "/"
        codes = [
            xq.call("local:scale-span", span.code, number.code, xq.boolean(divides))
            for span, other in ([(a, b)] if divides else [(a, b), (b, a)])
            if _duration_types(span) and (number := values.number(other)).kinds
        ]
        if DECIMAL in kinds.datatypes:
            codes.append(xq.call("local:divide-spans", a.code, b.code))
        return Operand(codes[0] if len(codes) == 1 else xq.call("head", xq.sequence(codes)), kinds)

    return call.sharing([left, right], product)


def warns_of_mismatch(call: Invocation, left: Operand, right: Operand) -> bool:
    """For operands with no `outcomes`: warn if one of them is always a date, a time or a duration."""
    sides = families(left.kinds), families(right.kinds)
    if not any(side and side <= INSTANTS | {Family.DURATION} for side in sides):
        return False
    if all(sides):
        if call.name in "*/":
            advice = "A duration can be multiplied by a number, and divided by a number or a duration."
        elif (
            Family.NUMBER in sides[1]
            or (call.name == "+" and Family.DURATION not in sides[1])
            or _spells_duration(right)
        ):
            advice = 'Write a length of time as a duration, such as "P1D"^^xsd:duration.'
        else:
            advice = "sx:start(...) makes an xsd:dateTime of a year, a month, a date or a text."
        call.warn(f"{call.name} always fails for {describe(left.kinds)} and {describe(right.kinds)}. {advice}")
    return True


def _spells_duration(term: Operand) -> bool:
    return isinstance(term.constant, Literal) and bool(_DURATION_FORM.fullmatch(term.constant.lexical))


def _check_constants(call: Invocation, *terms: Operand) -> None:
    for term in terms:
        if not isinstance(literal := term.constant, Literal):
            continue
        (family,), text = families(term.kinds), literal.lexical
        if family is Family.DURATION:
            foreign = {_DAY_TIME: "[^T]*[YM]", _YEAR_MONTH: ".*[DT]"}.get(literal.datatype)
            if not _DURATION_FORM.fullmatch(text) or (foreign and re.match(foreign, text)):
                name = literal.datatype.removeprefix(XSD)
                example = {_DAY_TIME: "P3DT4H", _YEAR_MONTH: "P1Y2M"}.get(literal.datatype, "P1Y2M3DT4H")
                call.warn(f'{call.name} always fails: "{text}" is no xsd:{name}, which looks like {example}.')
        elif is_misspelt_time(literal) or (family in _DATED and text[4:5] == "-" and not may_be_date(text)):
            call.warn(f'{call.name} always fails: "{text}" is not {family.value}.')
