"""`sx:start` and `sx:end`, and the warning for a constant that is no date."""

from __future__ import annotations

import re

from sparql2xq.base.terms import XSD, Literal
from sparql2xq.compiler.expressions.families import TEXTS, Family, families
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.view.kinds import UNBOUND, Operand, literals_of
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.library import library

# A year, or a date of HL7, is often typed as a number.
_READABLE = TEXTS | {Family.DATE_TIME, Family.DATE, Family.YEAR_MONTH, Family.YEAR, Family.NUMBER, Family.OTHER}
DATE_FORMS = (
    "It reads dates like 2024-03, 2024-03-01 10:30, 202403011030+0100 and 1 Mar 2024 10:30 GMT, and never guesses "
    "day and month. REPLACE(...) can put the fields in order."
)


def boundary(call: Invocation, term: Operand) -> Operand:
    call.expect(term, _READABLE, "a date or its text")
    if families(term.kinds).isdisjoint(_READABLE):
        return UNBOUND
    if isinstance(term.constant, Literal) and not may_be_date(term.constant.lexical):
        call.warn(f'{call.name} cannot read "{term.constant.lexical}" as a date. {DATE_FORMS}')
    after = xq.boolean(call.name == "sx:end")
    code = xq.call("local:period", term.code, after)
    return Operand(code if term.constant is None else call.context.once("date", code), literals_of(XSD + "dateTime"))


def may_be_date(text: str) -> bool:
    """False only if `local:period` cannot read it. The tables are that function's own."""
    text = " ".join(text.upper().split())
    strings = _strings("$date-forms")
    for pattern, order in zip(strings[::2], strings[1::2], strict=True):
        if found := re.fullmatch(pattern, text):
            return _are_fields(*found.expand(order.replace("$", "\\")).split("|"))
    return False


def _strings(variable: str) -> list[str]:
    return re.findall('"(.*?)"', re.sub(r'"\s+\|\| "', "", library()[variable]))


def _are_fields(year: str, month: str, day: str, hour: str, minute: str, second: str, _: str, zone: str) -> bool:
    if len(month) > 2:
        month = next((str(n) for n, name in enumerate(_strings("$month-names"), 1) if name.startswith(month)), "0")
    from datetime import datetime

    try:
        clock = (0 if hour == "24" else int(hour or 0), int(minute or 0), int(second or 0))
        datetime(2000 + int(year) % 400, int(month or 1), int(day or 1), *clock)
    except ValueError:
        return False
    offset = r"(GMT|UTC?)?[+-]((0\d|1[0-4]):?[0-5]\d" + (r"|0?\d|1[0-4])" if hour else ")")
    return not zone or zone in _strings("$zone-names") or bool(re.fullmatch(offset, zone))
