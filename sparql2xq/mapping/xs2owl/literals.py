"""The literals that a simple type gives."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from sparql2xq.base.records import replace
from sparql2xq.base.terms import STRING, XSD
from sparql2xq.mapping.datatypes import datatype_for, whitespace_for
from sparql2xq.mapping.model import LiteralRule, Whitespace
from sparql2xq.mapping.xs2owl.components import ComplexType, SimpleType, Type

ANY_TEXT = LiteralRule(nillable=True, own_language=True)
"""For an element whose text has no type."""


def text_type(type_: Type) -> SimpleType | None:
    return type_.simple_content if isinstance(type_, ComplexType) else type_


def datatype_of(atomic: SimpleType) -> str:
    return datatype_for(atomic.builtin)


def attribute_rule(type_: SimpleType, default: str | None = None) -> LiteralRule:
    if type_.item:
        return replace(attribute_rule(type_.item, default), whitespace="collapse", is_list=True)
    if type_.members:
        # A member keeps its own built-in type, since xs:byte does not accept all that xs:integer does.
        names = dict.fromkeys(member.builtin for member in atomic_members(type_) if not member.item)
        members = tuple(XSD + name for name in names if datatype_for(name) != STRING and name != "anyURI")
        return LiteralRule(default=default, whitespace="collapse", members=members)
    return LiteralRule(default=default, whitespace=_whitespace(type_), datatype=datatype_of(type_))


def element_rule(type_: SimpleType, default: str | None = None) -> LiteralRule:
    return _for_element(attribute_rule(type_, default))


@lru_cache(maxsize=256)
def _for_element(rule: LiteralRule) -> LiteralRule:
    return replace(rule, nillable=True, own_language=rule.datatype == STRING)


def atomic_members(union: SimpleType) -> Iterator[SimpleType]:
    for member in union.members:
        yield from atomic_members(member) if member.members else (member,)


def _whitespace(atomic: SimpleType) -> Whitespace:
    """A facet can only be stricter than the built-in type."""
    stated, usual = "".join(atomic.facet("whiteSpace")).strip(), whitespace_for(atomic.builtin)
    if "collapse" in (stated, usual):
        return "collapse"
    return "replace" if stated == "replace" else usual
