"""The literal that a constant of the wrong datatype was meant to be."""

from __future__ import annotations

from collections.abc import Set
from decimal import Decimal

from sparql2xq.base.canonical import canonical_form
from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, FLOAT, INTEGER, LANG_STRING, STRING, Literal
from sparql2xq.compiler.expressions.advice import is_misspelt_time
from sparql2xq.compiler.view.kinds import ANY_DATATYPE

_NUMBERS = (INTEGER, DECIMAL, DOUBLE, FLOAT)


def retyped(literal: Literal, datatypes: Set[str]) -> list[Literal]:
    """The well-typed literals of these datatypes that say the same, as the view writes them. The likeliest is first."""
    preferred = _NUMBERS if literal.datatype in _NUMBERS else (STRING,)
    others = sorted(datatypes - {ANY_DATATYPE, LANG_STRING, literal.datatype})
    ordered = dict.fromkeys(each for each in (*preferred, *_NUMBERS, BOOLEAN, STRING, *others) if each in others)
    return [Literal(text, each) for each in ordered if (text := _written_as(each, literal.lexical)) is not None]


def _written_as(datatype: str, text: str) -> str | None:
    if datatype in _NUMBERS:
        return _number(datatype, {"true": "1", "false": "0"}.get(text, text))
    if datatype == BOOLEAN:
        return text if text in ("true", "false") else canonical_form(Literal(text, BOOLEAN))
    return None if is_misspelt_time(Literal(text, datatype)) else text


def _number(datatype: str, text: str) -> str | None:
    if canonical_form(Literal(text, DOUBLE)) is None:
        return None
    digits = canonical_form(Literal(f"{Decimal(text):f}", DECIMAL))
    return digits and canonical_form(Literal(digits, datatype))
