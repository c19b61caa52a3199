"""Warnings for comparisons that cannot do what their author expects."""

from __future__ import annotations

import re
from functools import reduce
from operator import or_

from sparql2xq.base.terms import SX, XSD, Literal
from sparql2xq.compiler.expressions.families import DATATYPES, INSTANTS, ORDERED, TEXTS, Family, families, only_family
from sparql2xq.compiler.expressions.invocation import NODE_ADVICE, Invocation, describe
from sparql2xq.compiler.view.kinds import Kinds, Operand, literals_of

_YEAR, _MONTH, _DAY = r"-?\d{4,}", "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_TIME, _ZONE = r"\d\d:\d\d:\d\d(\.\d+)?", r"(Z|[+-]\d\d:\d\d)?"
_SHAPES = {
    Family.DATE_TIME: (f"{_YEAR}-{_MONTH}-{_DAY}T{_TIME}", "2020-01-31T09:30:00"),
    Family.DATE: (f"{_YEAR}-{_MONTH}-{_DAY}", "2020-01-31"),
    Family.TIME: (_TIME, "09:30:00"),
    Family.YEAR: (_YEAR, "2020"),
    Family.YEAR_MONTH: (f"{_YEAR}-{_MONTH}", "2020-01"),
}


def check_order(call: Invocation, left: Operand, right: Operand) -> None:
    _check_spelling(call, left, right)
    if left.kinds and right.kinds and not families(left.kinds) & families(right.kinds) & ORDERED:
        problem = f"{call.name} always fails: it cannot compare {describe(left.kinds)} with {describe(right.kinds)}."
        call.warn(f"{problem} {_way_out(left.kinds, right.kinds)}")


def check_equality(call: Invocation, left: Operand, *candidates: Operand) -> None:
    _check_spelling(call, left, *candidates)
    right = reduce(or_, (candidate.kinds for candidate in candidates))
    ours, theirs = families(left.kinds), families(right)
    if ours and theirs and ours.isdisjoint(theirs):
        problem = f"{call.name} compares {describe(left.kinds)} with {describe(right)}, which are never equal."
        call.warn(f"{problem} {_way_out(left.kinds, right)}")
    elif ours == theirs == {Family.OTHER} and call.name in ("!=", "NOT IN") and right.only_datatype != SX + "context":
        call.warn(f"{call.name} is never true for {describe(right)}, whose value is unknown. Compare STR(...) instead.")


def is_misspelt_time(literal: Literal) -> bool:
    """Whether it has a type of date or time, and does not look like one."""
    family = only_family(literals_of(literal.datatype))
    return family in _SHAPES and not re.fullmatch(_SHAPES[family][0] + _ZONE, literal.lexical)


def _check_spelling(call: Invocation, *terms: Operand) -> None:
    for term in terms:
        family = only_family(term.kinds)
        if isinstance(term.constant, Literal) and family in _SHAPES and is_misspelt_time(term.constant):
            example = _SHAPES[family][1]
            call.warn(f'"{term.constant.lexical}" has no value to compare: {family.value} looks like {example}.')


def _way_out(left: Kinds, right: Kinds) -> str:
    found = families(left) | families(right)
    if (left.places and right.datatypes) or (right.places and left.datatypes):
        return NODE_ADVICE
    if Family.NUMBER in found and not found.isdisjoint(TEXTS):
        return "Write a number without quotes, or cast the string, as in xsd:decimal(...)."
    if found >= {Family.DATE, Family.DATE_TIME}:
        return "Cast one to the type of the other, as in xsd:date(...)."
    if len(dated := found & (INSTANTS | {Family.DURATION})) == 1:
        name = DATATYPES[next(iter(dated))][0].removeprefix(XSD)
        return f'Give both the same datatype, as in "..."^^xsd:{name}.'
    return "Compare STR(...) instead."
