"""Reading a named child or attribute with none of the checks that the documents at hand do not need."""

from __future__ import annotations

from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.terms import STRING, XSD
from sparql2xq.compiler.translator.access.literals import cast, literals
from sparql2xq.compiler.view.kinds import NATIVE_DATATYPES, Kinds, literals_of
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.compiler.view.value_kinds import rule_kinds
from sparql2xq.mapping.model import LiteralRule


@dataclass(frozen=True, slots=True)
class Reading:
    code: str
    """The literals of the context node."""
    kinds: Kinds
    function: str | None = None
    """If every node gives exactly one literal, its code, with `{}` for the node."""
    keeps_text: bool = False
    """The lexical form is the node's string value."""


_AS_TEXT = Reading("string()", literals_of(STRING), "string({})", keeps_text=True)


def reading(rule: LiteralRule, name: Name, axis: str, statistics: Statistics | None, thorough: bool) -> Reading:
    """`thorough` allows measurements that pay only if more queries follow."""
    plain = replace(rule, whitespace="preserve")
    if plain == LiteralRule(canonical=rule.canonical):
        if rule.whitespace == "preserve" or (statistics is not None and not statistics.has_stray_space(name, axis)):
            return _AS_TEXT
    elif statistics is not None and thorough:
        if plain == LiteralRule(is_list=True) and not statistics.has_lists(name, axis):
            return _AS_TEXT
        type_name = rule.datatype.removeprefix(XSD)
        is_native = rule.datatype in NATIVE_DATATYPES and plain == LiteralRule(datatype=rule.datatype)
        if is_native and not statistics.has_ill_typed(name, axis, type_name):
            keeps_text = not statistics.has_uncanonical(name, axis, type_name)
            return Reading(cast(rule.datatype), literals_of(rule.datatype), cast(rule.datatype, "{}"), keeps_text)
    return Reading(literals(rule), rule_kinds(rule))
