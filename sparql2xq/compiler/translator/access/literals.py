"""A literal rule as XQuery on the context item."""

from __future__ import annotations

from functools import lru_cache, reduce

from sparql2xq.base.terms import DECIMAL, STRING, XSD, datatype_tag
from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.compiler.view.kinds import NATIVE_DATATYPES
from sparql2xq.compiler.view.representation import spelled
from sparql2xq.compiler.view.value_kinds import member_datatype
from sparql2xq.mapping.model import LiteralRule
from sparql2xq.syntax.xquery import text as xq

_IS_NOT_BLANK = "normalize-space()"
_WHITESPACE = {
    "preserve": "string()",
    "replace": 'translate(., "&#9;&#10;&#13;", "   ")',
    "collapse": "normalize-space()",
}
_POINTER_FUNCTIONS = {
    "fragment": "local:fragment-pointers",
    "file": "local:file-pointers",
    "address": "local:pointer-address",
}


@lru_cache(maxsize=1024)
def literals(rule: LiteralRule, language: str | None = None, datatype: str | None = None) -> str:
    """`language` and `datatype` are variables whose values, if any, override the rule's."""
    if rule.pointer is not None:
        return xq.call(_POINTER_FUNCTIONS[rule.pointer], ".")
    gives_strings = rule.datatype == STRING or STRING in rule.members
    if language is None and rule.own_language and gives_strings:
        if rule.default is None and not (rule.is_list or rule.members):
            return _chain(*_texts(rule)[:-1], xq.call("local:in-language", _WHITESPACE[rule.whitespace], "@xml:lang"))
        term = _term(rule, "local:in-language(., $own-language)")
        return xq.flwor([xq.let_clause("$own-language", "@xml:lang")], _chain(*_texts(rule), term))
    if language is None and datatype is None and rule.canonical and not gives_strings and not rule.members:
        # Casts and local:typed collapse white space themselves.
        return _chain(*(_texts(rule) if rule.is_list else _texts(rule)[:-1]), _term(rule, "."))
    if rule == LiteralRule(skip_blank=True) and language is None and datatype is None:
        return f"string()[{_IS_NOT_BLANK}]"
    term = _term(rule, ".")
    if datatype is not None:
        term = xq.conditional(f"exists({datatype})", f"local:literal(., {datatype})", term)
    if language is not None:
        term = xq.conditional(f"local:is-language({language})", f"local:in-language(., {language})", term)
    return _chain(*_texts(rule), term)


def _chain(*steps: str) -> str:
    return reduce(mapped, steps)


def _texts(rule: LiteralRule) -> list[str]:
    """The steps from a node to lexical forms. The last one makes strings."""
    steps = []
    if rule.nillable:
        steps.append(".[not(local:is-nil(.))]")
    if rule.default is not None:
        steps.append(xq.conditional('. instance of element() and . = ""', xq.string(rule.default), "."))
    if rule.skip_blank:
        steps.append(f".[{_IS_NOT_BLANK}]")
    return [*steps, "tokenize(.)" if rule.is_list else _WHITESPACE["collapse" if rule.members else rule.whitespace]]


def _term(rule: LiteralRule, string: str) -> str:
    """The literal of the text that is the context item. `string` is the code for an xsd:string."""
    term = string if rule.datatype == STRING else _typed(rule.datatype, rule.canonical)
    for member in reversed(rule.members):
        datatype = member_datatype(member)
        if datatype in NATIVE_DATATYPES and rule.canonical:
            accepted = cast(datatype)
        else:
            accepted = string if datatype == STRING else _typed(datatype, rule.canonical)
        term = xq.conditional(_accepts(member), accepted, term)
    return term


def _typed(datatype: str, canonical: bool) -> str:
    tag = xq.string(datatype_tag(datatype))
    if not canonical:
        native = datatype in NATIVE_DATATYPES
        return f"local:literal(., {xq.string(datatype)})" if native else spelled(f"concat({tag}, .)")
    tagged = f"local:typed({tag}, .)"
    return xq.conditional(_accepts(datatype), cast(datatype), tagged) if datatype in NATIVE_DATATYPES else tagged


def cast(datatype: str, text: str = ".") -> str:
    # Saxon casts "3" to a decimal that is an xs:integer, which would be another term.
    return f"xs:decimal({text}) + 0.0" if datatype == DECIMAL else f"{_xs(datatype)}({text})"


def _accepts(datatype: str) -> str:
    if datatype == XSD + "dateTimeStamp":
        # Only XSD 1.1 has this type, and an XQuery engine need not.
        return ". castable as xs:dateTime and exists(timezone-from-dateTime(xs:dateTime(.)))"
    return f". castable as {_xs(datatype)}"


def _xs(datatype: str) -> str:
    return "xs:" + xq.identifier(datatype.removeprefix(XSD))
