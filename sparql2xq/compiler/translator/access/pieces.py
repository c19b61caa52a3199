"""The pieces of XML that a source reads its objects from, which are the reifiers of its triples."""

from __future__ import annotations

from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass, replace
from sparql2xq.compiler.translator.access.places import Places
from sparql2xq.compiler.translator.access.steps import Held
from sparql2xq.compiler.translator.access.values import Terms, ValueReader
from sparql2xq.compiler.view.layout import Arc
from sparql2xq.compiler.view.origins import read_by_path
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource
from sparql2xq.mapping.model import BlankValue, IriValue, LiteralRule, LiteralValue, NodeValue, Target, Value, XPath
from sparql2xq.syntax.xquery import text as xq


@dataclass(frozen=True, slots=True)
class Pieces:
    """All of its code has the subject's node as the context item."""

    holders: str
    """The nodes that the objects are read from."""
    is_list: str = xq.FALSE
    """A test of the holder: each object is then from an item of it."""
    are_named: bool = True
    """Each holder has an IRI. Otherwise the element around it, or the subject's, stands in."""
    are_namesakes: bool = False
    """The holders are all the children of one name."""


def pieces(places: Places, values: ValueReader, source: TripleSource, holder: str) -> tuple[Pieces, Terms]:
    """With the objects of one holder, which is in the variable `holder`."""
    steps, objects = places.steps, source.object
    if isinstance(objects, Arc):
        edge, nodes = objects.edge, steps.along(objects)
        if isinstance(edge.target, LiteralRule) and edge.has_default:
            nodes = f"({nodes}, text {{ {xq.string(edge.target.default or '')} }})[1]"
        is_list = steps.choose(edge.target, _is_list, xq.FALSE) or xq.FALSE
        are_namesakes = edge.axis == "child" and isinstance(edge.test, Name) and steps.is_shown(edge.test) == xq.TRUE
        return Pieces(nodes, is_list, not edge.has_default, are_namesakes), values.of_one(objects).of(holder)
    found = read_by_path(source)
    is_list = _is_list(objects.rule) if isinstance(objects, LiteralValue) else xq.FALSE
    if found is None:
        # The text of a template is no list in the XML.
        return Pieces("."), values.objects(source)
    value, path = found
    held = _held(value, Held(".", variable=holder, whole=path))
    if isinstance(objects, LinkTargets):
        fields = tuple(held if field is value else field for field in objects.fields)
        terms = values.objects(source._replace(object=LinkTargets(objects.link, fields)), measure=False)
    else:
        terms = values.value(held)
    return Pieces(steps.items_as_nodes(path), is_list, are_named=False), terms


def _is_list(leaf: Target) -> str:
    if not (isinstance(leaf, LiteralRule) and leaf.is_list):
        return xq.FALSE
    # The items of a default are not in the XML.
    return xq.TRUE if leaf.default is None else 'string() ne ""'


def _held(value: Value, path: XPath) -> Value:
    if isinstance(value, NodeValue):
        return replace(value, path=path)
    if isinstance(value, BlankValue):
        return replace(value, label=path)
    assert isinstance(value, LiteralValue | IriValue)
    return replace(value, text=path)
