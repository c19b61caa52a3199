"""From a term to the XML node that it names."""

from __future__ import annotations

from sparql2xq.base.terms import Iri
from sparql2xq.compiler.translator.access.steps import filtered, mapped
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound
from sparql2xq.compiler.view.kinds import ELEMENT_IRI, Kinds, Operand
from sparql2xq.compiler.view.representation import argument_name
from sparql2xq.compiler.view.tree import ATTRIBUTES
from sparql2xq.compiler.view.value_kinds import any_node_kinds
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Parameter, Slot
from sparql2xq.syntax.xquery import text as xq

_MOST_LEVELS = 8


def as_node(context: Compilation, bound: Bound, or_attribute: bool = False, slot: Slot | None = None) -> Bound:
    """The same term as a node, or nothing if it names none. The IRI of an attribute counts only if asked for."""
    operand, kinds = bound.operand, bound.kinds
    if kinds.only_nodes:
        return bound
    everywhere = any_node_kinds(context.layout)
    if not kinds.may_spell(everywhere.places):
        code = filtered(operand.code, ". instance of node()") if kinds.places else xq.EMPTY
        return Bound(Operand(code, Kinds(places=kinds.places)), bound.known, bound.seen_in)
    there = context.places.steps.nodes_there
    if or_attribute:
        return Bound(Operand(there(f"local:piece({operand.code})"), everywhere | ATTRIBUTES), None, bound.seen_in)
    if isinstance(operand.constant, Iri):
        code = _path_to(operand.constant.value, context.is_cut)
    elif isinstance(slot, Parameter) and slot.depth <= _MOST_LEVELS and not context.is_cut:
        code = _path_to_argument(context, slot)
    else:
        code = f"local:node({operand.code})"
    return Bound(Operand(there(code), everywhere.narrowed(kinds)), context.layout.any_node, bound.seen_in)


def as_document(context: Compilation, operand: Operand) -> str:
    if operand.kinds == Kinds(places=frozenset({DOCUMENT})):
        return operand.code
    return mapped(as_node(context, Bound(operand)).operand.code, "self::document-node()")


def _path_to_argument(context: Compilation, element: Parameter) -> str:
    """It needs indexes of the levels above it only, which mostly have far fewer elements than the documents."""
    code = f"$document-of-iri({xq.string(element.document or '')})/*"
    for level in range(1, element.depth + 1):
        entries = f"$documents ! {'/'.join('*' * level)}[*[33]] ! map:entry(generate-id(), array {{ * }})"
        wide = context.module.index("level", "children", xq.call("map:merge", entries))
        code = xq.call("local:child-towards", code, argument_name(element.number), str(level), wide)
    return code


def _path_to(iri: str, is_cut: bool) -> str:
    if "#" not in iri:
        return f"$document-of-iri({xq.string(iri)})"
    if not (found := ELEMENT_IRI.fullmatch(iri)):
        return xq.EMPTY
    positions = found["steps"].split("/")
    steps = "".join(
        f"/*[{each}{' - $skipped-records' if is_cut and depth == 1 else ''}]" for depth, each in enumerate(positions)
    )
    return f"$document-of-iri({xq.string(found['document'])}){steps}"
