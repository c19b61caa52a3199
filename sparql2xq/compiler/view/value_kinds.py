"""The kinds of term that the parts of a mapping give."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import DERIVED_INTEGERS, INTEGER, LANG_STRING, STRING
from sparql2xq.compiler.view.kinds import (
    ANY_BLANK,
    ANY_IRI,
    ANY_LITERAL,
    ELEMENT_FRAGMENT,
    NATIVE_DATATYPES,
    Kinds,
    literals_of,
    union_of,
)
from sparql2xq.compiler.view.layout import Layout
from sparql2xq.compiler.view.representation import constant
from sparql2xq.mapping.model import (
    DOCUMENT,
    BlankValue,
    Constant,
    IriValue,
    LiteralRule,
    LiteralValue,
    NodeValue,
    Target,
    Template,
    Value,
)

ANY_ELEMENT = "*"
"""Stands for all places of elements in `Kinds`, where an element may be in several."""

ANY_ATTRIBUTE = "@"
"""Stands for attributes, which only a reifier can be."""
_SCHEME = lazy_regex(r"[a-zA-Z][a-zA-Z0-9+.\-]*:")


def member_datatype(member: str) -> str:
    return INTEGER if member in DERIVED_INTEGERS else member


def constant_start(value: IriValue) -> str | None:
    """The text, with a scheme, that all IRIs of the value start with."""
    parts = value.text.parts if isinstance(value.text, Template) else ()
    return parts[0] if parts and isinstance(parts[0], str) and _SCHEME.match(parts[0]) else None


def node_kinds(layout: Layout, places: Iterable[str]) -> Kinds:
    """The kinds of the nodes of these places, as positional IRIs."""
    if layout.disjoint:
        return Kinds(places=frozenset(places))
    return Kinds(places=frozenset(place if place == DOCUMENT else ANY_ELEMENT for place in places))


def any_node_kinds(layout: Layout) -> Kinds:
    return node_kinds(layout, layout.places | {ANY_ELEMENT})


@lru_cache(maxsize=1024)
def rule_kinds(rule: LiteralRule) -> Kinds:
    datatypes = {rule.datatype, *map(member_datatype, rule.members)}
    if rule.own_language and STRING in datatypes:
        datatypes.add(LANG_STRING)
    return Kinds(
        datatypes=frozenset(datatypes),
        ill_typed=rule.datatype in NATIVE_DATATYPES,
        uncanonical=not rule.canonical and not datatypes.isdisjoint(NATIVE_DATATYPES),
    )


def target_kinds(layout: Layout, target: Target) -> Kinds:
    return union_of(
        rule_kinds(leaf) if isinstance(leaf, LiteralRule) else place_kinds(layout, leaf)
        for leaf in layout.leaves(target)
    )


def place_kinds(layout: Layout, place: str) -> Kinds:
    terms = layout.model.places[place].terms
    return node_kinds(layout, (place,)) if terms is None else values_kinds(layout, terms)


def values_kinds(layout: Layout, values: Iterable[Value]) -> Kinds:
    return union_of(value_kinds(layout, value) for value in values)


def value_kinds(layout: Layout, value: Value) -> Kinds:
    match value:
        case Constant(term):
            return constant(term).kinds
        case BlankValue():
            return ANY_BLANK
        case NodeValue(_, places):
            return union_of(place_kinds(layout, place) for place in places if place in layout.places)
        case IriValue(text):
            start = constant_start(value)
            parts = text.parts if isinstance(text, Template) else ()
            may_name_element = any(isinstance(part, str) and ELEMENT_FRAGMENT in part for part in parts)
            return Kinds(iri_prefixes=frozenset({start})) if start and not may_name_element else ANY_IRI
        case LiteralValue(_, rule, datatype, language):
            if datatype is not None:
                return ANY_LITERAL
            return rule_kinds(rule) | literals_of(LANG_STRING) if language is not None else rule_kinds(rule)
