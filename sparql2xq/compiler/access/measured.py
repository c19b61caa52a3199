"""Reading a named child or attribute with none of the checks that the documents at hand do not need."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sparql2xq.compiler.access.literals import cast, literals
from sparql2xq.compiler.kinds import NATIVE_DATATYPES, Kinds, literals_of
from sparql2xq.compiler.view.survey import Survey
from sparql2xq.compiler.view.value_kinds import rule_kinds
from sparql2xq.mapping.model import LiteralRule
from sparql2xq.mapping.names import Name
from sparql2xq.terms import STRING, XSD


@dataclass(frozen=True, slots=True)
class Reading:
    code: str
    """The literals of the context node."""
    kinds: Kinds
    is_text: bool = False
    """The literal is the node's string value, so that the node itself can be compared with a string."""


def reading(rule: LiteralRule, name: Name, axis: str, survey: Survey | None) -> Reading:
    if rule == LiteralRule(whitespace=rule.whitespace, canonical=rule.canonical):
        if rule.whitespace == "preserve" or (survey is not None and not survey.has_stray_space(name, axis)):
            return Reading("string()", literals_of(STRING), is_text=True)
    elif (
        survey is not None
        and rule.datatype in NATIVE_DATATYPES
        and replace(rule, whitespace="preserve") == LiteralRule(datatype=rule.datatype)
        and not survey.has_ill_typed(name, axis, rule.datatype.removeprefix(XSD))
    ):
        return Reading(cast(rule.datatype), literals_of(rule.datatype))
    return Reading(literals(rule), rule_kinds(rule))
