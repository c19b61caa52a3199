"""Counting positions on the way down, for nodes whose IRIs the answer shows. That is far cheaper than looking back."""

from __future__ import annotations

from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.compiler.translator.access.steps import holds
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.view.layout import Known
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.xquery import text as xq

_NAMES = lazy_regex(r"\[(self::[\w.:-]+(?:\sor self::[\w.:-]+)*)\]")


@dataclass(frozen=True, slots=True)
class HeldNode:
    """A variable that holds one XML node."""

    code: str
    known: Known | None
    open_iri: tuple[str, ...] = ()
    """As in `Bound`."""
    iri: str | None = None
    """Of a document, where that came cheaply."""


def numbered_scan(
    context: Compilation, flow: Flow, variable: str, places: frozenset[str], documents: str
) -> tuple[Flow, HeldNode] | None:
    """Go through the nodes of the places, if one chain of child steps leads to them all."""
    chain = context.places.chain(places)
    if not chain:
        return None
    node = HeldNode(context.fresh("document"), Known(frozenset({DOCUMENT})))
    if documents == "$documents":
        number = context.fresh("number")
        flow, node = flow.each(f"{node.code} at {number}", documents), replace(node, iri=f"$document-iris[{number}]")
    else:
        flow = flow.each(node.code, documents)
    for depth, (test, reached) in enumerate(chain, 1):
        child = HeldNode(variable if depth == len(chain) else context.fresh("ancestor"), Known(reached))
        flow, node = numbered_children(context, flow, node, child, holds(child.code, test))
    return flow, node


def numbered_children(
    context: Compilation, flow: Flow, parent: HeldNode, child: HeldNode, test: str
) -> tuple[Flow, HeldNode]:
    """Go through the children that pass the test."""
    test = _by_kind(child.code, test)
    if parent.known == Known(frozenset({DOCUMENT})):
        flow = flow.each(child.code, f"{parent.code}/*", single=True).where(test)
        if root := context.view.root_iri:
            return flow, replace(child, open_iri=(xq.string(root),))
        iri = parent.iri or f"$iri-of-document(generate-id({parent.code}))"
        return flow, replace(child, open_iri=(*_split(context, iri), '"#element(/1"'))
    position = number = context.fresh("position")
    pieces = parent.open_iri or _split(context, f"local:open-iri({parent.code})")
    root = context.view.root_iri
    if root and pieces == (xq.string(root),):
        start: tuple[str, ...] = (xq.string(root + "/"),)
    else:
        shared = pieces[:1] if pieces[0].startswith('"') else ()
        start = (*shared, context.fresh(parent.code + "_iri"))
        flow = flow.let(start[-1], xq.call("string-join", xq.sequence([*pieces[len(shared) :], '"/"'])))
    if context.is_cut:
        skipped = context.fresh("skipped")
        flow, number = flow.let(skipped, f"local:skipped-in({parent.code})"), f"{position} + {skipped}"
    flow = flow.each(f"{child.code} at {position}", f"{parent.code}/*").where(test)
    return flow, replace(child, open_iri=(*start, number))


def _by_kind(child: str, test: str) -> str:
    """Saxon tests an element's kind sooner than it takes a step to the element itself."""
    names = _NAMES.fullmatch(test.removeprefix(child))
    steps = names[1].split() if names else ()
    return (
        xq.any_of(f"{child} instance of element({each.removeprefix('self::')})" for each in steps[::2])
        if names
        else test
    )


def _split(context: Compilation, iri: str) -> tuple[str, ...]:
    """The start that all nodes share is a piece of its own, which the answer can leave out."""
    shared = context.view.iri_start
    return (xq.string(shared), f"substring({iri}, {len(shared) + 1})") if shared else (iri,)
