"""Reading a named child or attribute with none of the checks that the documents at hand do not need."""

from __future__ import annotations

from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.terms import DECIMAL, STRING, XSD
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
    lexical: str | None = None
    """Likewise, the code of its lexical form, if that is cheaper than writing the value out."""

    @property
    def keeps_text(self) -> bool:
        return self.lexical == _TEXT


_TEXT = "string({})"
_UNPADDED = (
    '(let $own-text := string({}) return if (ends-with($own-text, "0")) then xs:decimal($own-text) else $own-text)'
)
_AS_TEXT = Reading("string()", literals_of(STRING), _TEXT, _TEXT)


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
            lexical = None if statistics.has_uncanonical(name, axis, type_name) else _TEXT
            if lexical is None and rule.datatype == DECIMAL and not statistics.has_odd_decimals(name, axis):
                lexical = _UNPADDED
            # Saxon casts a string sooner than a node.
            code, function = cast(rule.datatype, "string()"), cast(rule.datatype, _TEXT)
            return Reading(code, literals_of(rule.datatype), function, lexical)
    return Reading(literals(rule), rule_kinds(rule))
