"""The value of a term as native XQuery. A term of another family, or an ill-typed one, gives an error."""

from __future__ import annotations

import re
from collections.abc import Collection

from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, FLOAT, INTEGER, XSD, Literal
from sparql2xq.compiler.expressions.families import (
    BOOLEANS,
    DATATYPES,
    EXACT,
    INTEGERS,
    STRINGS,
    TEXTS,
    Family,
    all_native,
    families,
    native_or_ill_typed,
    numeric_types,
    only_family,
)
from sparql2xq.compiler.expressions.invocation import lifted
from sparql2xq.compiler.view.kinds import ANY_IRI, UNBOUND, Kinds, Operand, literals_of
from sparql2xq.syntax.xquery import text as xq

_FLOATING = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|-?INF|NaN"
# Numbers that every engine reads alike. Others are left to the runtime library.
_PORTABLE = {
    INTEGER: r"[+-]?[0-9]{1,18}",
    DECIMAL: r"[+-]?[0-9]*\.[0-9]+",
    FLOAT: _FLOATING,
    DOUBLE: _FLOATING,
}
_COMMON_INSTANT = lazy_regex(
    r"(?P<day>\d{4}-\d\d-\d\d)(?P<time>T\d\d:\d\d:\d\d)?(?P<zone>Z|[+-](0\d|1[0-3]):[0-5]\d)?", re.ASCII
)


def known(truth: bool) -> Operand:
    return Operand(xq.boolean(truth), BOOLEANS, True, Literal(str(truth).lower(), BOOLEAN))


def atomic(term: Operand) -> Operand:
    """The term with a node's IRI spelled out, for the many helpers that take no nodes and so need no code for IRIs."""
    if not term.kinds.places:
        return term
    return lifted("local:atom", term, replace(term.kinds, places=frozenset()) | ANY_IRI)


def number(term: Operand) -> Operand:
    kinds = literals_of(*numeric_types(term.kinds))
    if not kinds:
        return UNBOUND
    if only_family(term.kinds) is Family.NUMBER:
        if all_native(term.kinds):
            return term
        if isinstance(term.constant, Literal) and (code := _number_constant(term.constant)):
            return Operand(code, kinds, True)
        if native_or_ill_typed(term.kinds):
            return Operand(instances(term.code, "xs:decimal" if kinds.datatypes <= EXACT else "xs:numeric"), kinds)
    return lifted("local:number-value", term, kinds, total=False)


def _number_constant(literal: Literal) -> str | None:
    if literal.datatype not in _PORTABLE or not re.fullmatch(_PORTABLE[literal.datatype], literal.lexical):
        return None
    if literal.datatype in EXACT:
        return literal.lexical.removeprefix("+")
    return xq.call("xs:" + literal.datatype.removeprefix(XSD), xq.string(literal.lexical))


def instances(code: str, item_type: str) -> str:
    return f"{xq.operand(code)}[. instance of {item_type}]"


def integer(term: Operand) -> Operand:
    types = numeric_types(term.kinds)
    if INTEGER not in types:
        return UNBOUND
    return number(term) if len(types) == 1 else lifted("local:integer-value", term, INTEGERS, total=False)


def boolean(term: Operand) -> Operand:
    return _native(term, Family.BOOLEAN, "local:boolean-value", BOOLEANS)


def string(term: Operand) -> Operand:
    """A string without a language tag."""
    return _native(term, Family.STRING, "local:string-value", STRINGS)


def _native(term: Operand, family: Family, function: str, kinds: Kinds) -> Operand:
    if family not in families(term.kinds):
        return UNBOUND
    if only_family(term.kinds) is family and all_native(term.kinds):
        return term
    return lifted(function, term, kinds, total=False)


def text(term: Operand) -> Operand:
    """The text of a string with or without a language tag."""
    found = families(term.kinds)
    if Family.LANG_STRING not in found:
        return string(term)
    return lifted("local:text", term, STRINGS, total=found <= TEXTS)


def temporal(term: Operand, wanted: Collection[Family]) -> Operand:
    """The term itself, still tagged, if it is of one of these families of dates and times."""
    found = families(term.kinds)
    if found.issubset(wanted):
        return term
    datatypes = sorted(datatype for family in found.intersection(wanted) for datatype in DATATYPES[family])
    if not datatypes:
        return UNBOUND
    names = xq.sequence(xq.string(datatype.removeprefix(XSD)) for datatype in datatypes)
    return Operand(xq.call("local:of-type", term.code, names), literals_of(*datatypes))


def instant(term: Operand, wanted: Collection[Family]) -> Operand:
    """An `xs:dateTime` with a zone. It is no term, but only for use within an expression."""
    kinds, term = literals_of(XSD + "dateTime"), temporal(term, wanted)
    if isinstance(term.constant, Literal) and (moment := _instant_constant(term.constant)):
        return Operand(xq.call("xs:dateTime", xq.string(moment)), kinds, True)
    return lifted("local:instant", term, kinds, total=False)


def _instant_constant(literal: Literal) -> str | None:
    """A common form of date or dateTime, read now rather than for each row."""
    found = _COMMON_INSTANT.fullmatch(literal.lexical)
    if not found or literal.datatype != XSD + ("dateTime" if found["time"] else "date"):
        return None
    moment = found["day"] + (found["time"] or "T00:00:00") + (found["zone"] or "Z")
    from datetime import datetime

    try:
        datetime.fromisoformat(moment)
    except ValueError:
        return None
    return moment


def comparable(term: Operand, family: Family) -> Operand:
    """A value that XQuery's own comparisons order rightly. Durations have none."""
    readers = {Family.NUMBER: number, Family.STRING: string, Family.BOOLEAN: boolean}
    return readers[family](term) if family in readers else instant(term, {family})


def truth(term: Operand) -> Operand:
    """The effective boolean value."""
    if families(term.kinds).isdisjoint(TEXTS | {Family.NUMBER, Family.BOOLEAN}):
        return UNBOUND
    if all_native(term.kinds):
        if term.kinds.only_datatype == BOOLEAN:
            return term
        if term.certain:
            return lifted("boolean", term, BOOLEANS)
    return lifted("local:truth", term, BOOLEANS, total=False)


def tagged_as(datatype: str, value: Operand) -> Operand:
    """The literal of a value whose XSD datatype is not held natively."""
    if not value.kinds:
        return UNBOUND
    tag = xq.string(f"#{datatype.removeprefix(XSD)} ")
    return Operand(f"{xq.operand(value.code)} ! xs:untypedAtomic({tag} || .)", literals_of(datatype), value.certain)
