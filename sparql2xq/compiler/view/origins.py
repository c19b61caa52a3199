"""What the reifiers of a source's triples can be."""

from __future__ import annotations

from sparql2xq.compiler.view.kinds import ANY_IRI, NOTHING, Kinds
from sparql2xq.compiler.view.layout import Arc, Layout
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource
from sparql2xq.compiler.view.tree import ATTRIBUTES, TreeProperty
from sparql2xq.compiler.view.value_kinds import ANY_ELEMENT, any_node_kinds, node_kinds
from sparql2xq.mapping.model import (
    SAME_DOCUMENT,
    SELF,
    BlankValue,
    IriValue,
    LiteralRule,
    LiteralValue,
    NodeValue,
    Value,
    XPath,
)


def read_by_path(source: TripleSource) -> tuple[Value, XPath] | None:
    """The value whose XPath selects the pieces, and that XPath. Of a link, it is the first that reads a key."""
    objects = source.object
    for value in objects.fields if isinstance(objects, LinkTargets) else (objects,):
        match value:
            case LiteralValue(XPath() as path) | IriValue(XPath() as path) | BlankValue(XPath() as path):
                return value, path
            case NodeValue(path) if not isinstance(objects, LinkTargets) and value != SAME_DOCUMENT:
                return value, path
    return None


def holder_kinds(layout: Layout, source: TripleSource) -> Kinds:
    """Of the reifiers that are nodes."""
    # A hand-written place may be one of attributes.
    own = node_kinds(layout, source.places) | (NOTHING if layout.disjoint else ATTRIBUTES)
    match source.object:
        case TreeProperty():
            return NOTHING
        case Arc(edge) if edge.axis == "attribute":
            return ATTRIBUTES | own if edge.has_default else ATTRIBUTES
        case Arc(edge):
            return node_kinds(
                layout, (leaf if isinstance(leaf, str) else ANY_ELEMENT for leaf in layout.leaves(edge.target))
            )
    found = read_by_path(source)
    return own if found is None or found[1] == SELF else any_node_kinds(layout) | ATTRIBUTES


def origin_kinds(layout: Layout, source: TripleSource) -> Kinds:
    objects = source.object
    leaves = layout.leaves(objects.edge.target) if isinstance(objects, Arc) else ()
    rules = (objects.rule,) if isinstance(objects, LiteralValue) else leaves
    has_items = any(isinstance(rule, LiteralRule) and rule.is_list for rule in rules)
    return holder_kinds(layout, source) | (ANY_IRI if has_items else NOTHING)
