"""Sources that read one named child or attribute, of which the documents can be asked for facts."""

from __future__ import annotations

from sparql2xq import mapping
from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.compiler.view.layout import Arc
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.mapping.model import LiteralRule, LiteralValue, XPath

_NAME_STEP = lazy_regex(r"(@)?(?:([A-Za-z_][\w.-]*):)?([A-Za-z_][\w.-]*)")


class NamedStep(NamedTuple):
    name: Name
    axis: str
    rule: LiteralRule | None
    """If the nodes are all read by one rule."""


def named_step(source: TripleSource) -> NamedStep | None:
    if isinstance(source.object, LiteralValue):
        return step_of(source.object)
    if (
        not isinstance(source.object, Arc)
        or not isinstance((edge := source.object.edge).test, Name)
        or edge.has_default
    ):
        return None
    return NamedStep(edge.test, edge.axis, edge.target if isinstance(edge.target, LiteralRule) else None)


def step_of(value: LiteralValue) -> NamedStep | None:
    """The step of a hand-written value that does just what an edge would."""
    if not isinstance(value.text, XPath) or value.datatype or value.language or value.rule.default is not None:
        return None
    found = _NAME_STEP.fullmatch(value.text.text)
    if not found:
        return None
    is_attribute, prefix, local = found.groups("")
    namespaces = {**mapping.PREDECLARED, **dict(value.text.namespaces)}
    namespace = namespaces.get(prefix, "") if prefix or not is_attribute else ""
    return NamedStep(Name(namespace, local), "attribute" if is_attribute else "child", value.rule)
