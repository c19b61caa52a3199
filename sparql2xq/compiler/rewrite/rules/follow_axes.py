from __future__ import annotations

from sparql2xq.base.records import replace
from sparql2xq.compiler.plan import Bgp, Closure, Match, Node
from sparql2xq.compiler.view.kinds import Kinds
from sparql2xq.compiler.view.tree import ITEMS


def follow_axes(pattern: Node) -> Node:
    """Make a repeated step in the tree one match, which an XPath axis answers.

    `sx:child+` becomes the descendant axis. For `*`, which links any term to itself, that is safe when an end can only
    be a piece of XML.
    """
    match pattern:
        case Closure(step=Bgp((Match(tree=tree, origin=None) as step,))) if tree and tree.is_axis and not tree.modifier:
            if pattern.modifier == "?" or (pattern.modifier == "*" and not any(map(_is_xml, pattern.kinds.values()))):
                return pattern
            ends = {pattern.start: pattern.subject, pattern.end: pattern.object}
            subject, object_ = (
                end for slot in (step.subject, step.object) for name, end in ends.items() if name == slot
            )
            axis = replace(tree, modifier=pattern.modifier)
            sources = tuple(each._replace(predicate=axis.iri.value, object=axis) for each in step.sources)
            return Bgp((Match(subject, axis.iri, object_, step.at, None, sources, pattern.kinds),))
    return pattern


def _is_xml(kinds: Kinds) -> bool:
    return not (kinds.datatypes or kinds.blank or kinds.iris) and kinds.iri_prefixes <= ITEMS.iri_prefixes
