"""From a term to the XML node that it names."""

from __future__ import annotations

from sparql2xq.base.terms import Iri
from sparql2xq.compiler.translator.access.steps import filtered, mapped
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound
from sparql2xq.compiler.view.kinds import ELEMENT_IRI, Kinds, Operand
from sparql2xq.compiler.view.tree import ATTRIBUTES
from sparql2xq.compiler.view.value_kinds import any_node_kinds
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.xquery import text as xq


def as_node(context: Compilation, bound: Bound, or_attribute: bool = False) -> Bound:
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
    code = (
        _path_to(operand.constant.value, context.is_cut)
        if isinstance(operand.constant, Iri)
        else f"local:node({operand.code})"
    )
    return Bound(Operand(there(code), everywhere.narrowed(kinds)), context.layout.any_node, bound.seen_in)


def as_document(context: Compilation, operand: Operand) -> str:
    if operand.kinds == Kinds(places=frozenset({DOCUMENT})):
        return operand.code
    return mapped(as_node(context, Bound(operand)).operand.code, "self::document-node()")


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
