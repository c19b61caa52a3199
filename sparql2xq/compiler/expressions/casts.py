"""Casts to XSD datatypes."""

from __future__ import annotations

from sparql2xq.base.terms import DOUBLE, STRING, XSD
from sparql2xq.compiler.expressions import accessors, values
from sparql2xq.compiler.expressions.families import DATATYPES, ORDERED, STRINGS, Family, all_native, families
from sparql2xq.compiler.expressions.invocation import Invocation, lifted
from sparql2xq.compiler.view.kinds import NATIVE_DATATYPES, UNBOUND, Operand, literals_of
from sparql2xq.syntax.xquery import text as xq

_ANY_URI = XSD + "anyURI"
_TARGETS = {datatype: family for family in Family if family in ORDERED for datatype in DATATYPES[family]}
CAST_DATATYPES = (*_TARGETS, _ANY_URI)


def _sources(target: Family) -> set[Family]:
    if target in (Family.NUMBER, Family.BOOLEAN):
        return {Family.STRING, Family.NUMBER, Family.BOOLEAN}
    if target is Family.DURATION:
        return {Family.STRING, target}
    return {Family.STRING, target, Family.DATE_TIME} | (set() if target is Family.TIME else {Family.DATE})


def cast(call: Invocation, term: Operand) -> Operand:
    name = call.name.removeprefix("xsd:")
    datatype = XSD + name
    if datatype == _ANY_URI:
        return values.tagged_as(datatype, accessors.lexical_form(call, term))
    if datatype == STRING:
        return _to_string(call, term)
    sources = _sources(_TARGETS[datatype])
    call.expect(term, sources, " or ".join(family.value for family in Family if family in sources))
    if families(term.kinds).isdisjoint(sources):
        return UNBOUND
    if all_native(term.kinds) and term.kinds.only_datatype == datatype:
        return term
    if datatype == DOUBLE and families(term.kinds) == {Family.NUMBER}:
        return lifted("xs:double", values.number(term), literals_of(DOUBLE))
    value = term.code if all_native(term.kinds) else xq.call("local:value", term.code)
    result = Operand(xq.call("local:convert", value, xq.string(name)), literals_of(datatype))
    return result if datatype in NATIVE_DATATYPES else values.tagged_as(datatype, result)


def _to_string(call: Invocation, term: Operand) -> Operand:
    """Unlike STR, the cast writes a value in its canonical form."""
    if all_native(term.kinds) or families(term.kinds).isdisjoint(ORDERED):
        return accessors.lexical_form(call, term)
    return lifted("local:cast-to-string", values.atomic(term), STRINGS, total=not term.kinds.blank)
