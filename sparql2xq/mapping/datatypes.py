"""XML Schema's built-in simple types, by local name, and the literals that each gives."""

from __future__ import annotations

from sparql2xq.base.terms import DERIVED_INTEGERS, INTEGER, STRING, XSD
from sparql2xq.mapping.model import LiteralRule, Whitespace

_UNTOUCHED = ("anySimpleType", "anyAtomicType", "string")
_TOKENS = ("token", "language", "Name", "NCName", "ID", "IDREF", "ENTITY", "NMTOKEN", "QName", "NOTATION")
_LISTS = ("IDREFS", "ENTITIES", "NMTOKENS")
_STRINGS = (*_UNTOUCHED, "normalizedString", *_TOKENS, *_LISTS)
_INTEGERS = tuple(iri.removeprefix(XSD) for iri in (INTEGER, *DERIVED_INTEGERS))
_OTHERS = (
    *("decimal", "float", "double", "boolean", "anyURI", "hexBinary", "base64Binary"),
    *("dateTime", "dateTimeStamp", "date", "time", "gYear", "gYearMonth", "gMonth", "gMonthDay", "gDay"),
    *("duration", "dayTimeDuration", "yearMonthDuration"),
)
BUILT_IN_TYPES = (*_STRINGS, *_INTEGERS, *_OTHERS)


def datatype_for(builtin: str) -> str:
    """All kinds of string give `xsd:string`, and all kinds of integer `xsd:integer`."""
    if builtin in _STRINGS:
        return STRING
    return INTEGER if builtin in _INTEGERS else XSD + builtin


def whitespace_for(builtin: str) -> Whitespace:
    if builtin in _UNTOUCHED:
        return "preserve"
    return "replace" if builtin == "normalizedString" else "collapse"


def rule_for(builtin: str) -> LiteralRule:
    return LiteralRule(whitespace=whitespace_for(builtin), is_list=builtin in _LISTS, datatype=datatype_for(builtin))


def is_misspelt(datatype: str) -> bool:
    """Whether the IRI is in the namespace of XML Schema, but names none of its types."""
    return datatype.startswith(XSD) and datatype.removeprefix(XSD) not in BUILT_IN_TYPES


def misspelling(datatype: str) -> str:
    """What to say of such an IRI."""
    name, known = datatype.removeprefix(XSD), {each.lower(): each for each in BUILT_IN_TYPES}
    import difflib

    similar = difflib.get_close_matches(name.lower(), known, n=1)
    return f"XML Schema has no datatype xsd:{name}" + (f". Did you mean xsd:{known[similar[0]]}?" if similar else "")
