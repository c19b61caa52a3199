"""Steps among siblings. Where there are very many, a repeated step would be quadratic, so it goes through an index."""

from __future__ import annotations

from collections.abc import Iterable

from sparql2xq.base.names import Name
from sparql2xq.compiler.translator.access.steps import filtered, mapped, union
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.compiler.view.layout import Arc, Known, Trust
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.xquery import text as xq

_MANY = 256
_MOST_NAMES = 8


def namesakes(context: Compilation, local: str | None) -> list[Name]:
    """The names of elements in the mapping that have this local name."""
    tests = (arc.edge.test for arc in context.layout.arcs if arc.edge.axis == "child") if local else ()
    return sorted({test for test in tests if isinstance(test, Name) and test.local == local})


def only_name(context: Compilation, local: str | None, may_measure: bool) -> Name | None:
    """The name of all the elements with this local name, as measured in the documents."""
    if context.statistics is None or len(names := namesakes(context, local)) != 1:
        return None
    arcs = (arc for arc in context.layout.arcs if arc.edge.axis == "child")
    if context.layout.trust == Trust.ELEMENTS and all(isinstance(arc.edge.test, Name) for arc in arcs):
        return names[0]

    def test() -> str:
        steps = f"*:{local}", context.places.steps.name(names[0])
        return " eq ".join(f"count($documents ! descendant::{step})" for step in steps)

    return names[0] if may_measure and context.statistics.holds(("only name", names[0]), context.module, test) else None


def name_tests(context: Compilation, local: str | None, arcs: Iterable[Arc]) -> list[str]:
    """A few tests, one of which an element passes if it has the local name and came by one of the arcs."""
    tests = {arc.edge.test for arc in arcs}
    names = sorted(test for test in tests if isinstance(test, Name))
    if 0 < len(names) == len(tests) <= _MOST_NAMES:
        return list(map(context.places.steps.name, names))
    return [f"*:{local}" if local else "*"]


def are_all_there(context: Compilation, parent: Known | None) -> bool:
    """Whether the children can be counted. A part of a document has only some of the root's."""
    return not context.is_cut or (
        parent is not None and all(DOCUMENT not in arc.sources for arc in context.layout.arcs_into(parent.places))
    )


def is_crowded(context: Compilation, flow: Flow, known: Known | None, name: str | None, parent: str) -> bool:
    """Whether many solutions may step among very many siblings. `parent` leads from such a node to their parent."""
    if context.statistics is None or not (flow.repeats and flow.has_scanned):
        return False
    arcs = () if known is None or name else known.arcs or context.layout.arcs_into(known.places)

    def test() -> str:
        found = union(each if parent == ".." else f"self::{each}" for each in name_tests(context, name, arcs))
        return f"empty($documents ! descendant::*[*[{_MANY}]][{found}])"

    return not context.statistics.holds(("few siblings", parent, name, arcs), context.module, test)


def indexed_children(context: Compilation, test: str, backwards: bool = False) -> str:
    """The children of the context node that pass the test."""
    entries = (
        f"for $child in $documents ! descendant::{test}\n"
        "group by $parent := generate-id($child/..)\n"
        f"return map:entry($parent, {'reverse($child)' if backwards else '$child'})"
    )
    return context.module.index("children", "index", xq.call("map:merge", entries)) + "(generate-id())"


def child_at(context: Compilation, flow: Flow, parent: str, known: Known | None, test: str, number: Operand) -> str:
    is_indexed = number.constant is None and is_crowded(context, flow, known, None, ".")
    return mapped(parent, f"{indexed_children(context, test) if is_indexed else test}[{number.code}]")


def previous(context: Compilation, node: str, test: str) -> str:
    """The element just before the node, if it passes the test."""
    entries = (
        f"for $element in $documents ! descendant::{test}\n"
        "return $element/following-sibling::*[1] ! map:entry(generate-id(), $element)"
    )
    return mapped(node, context.module.index("previous", "index", xq.call("map:merge", entries)) + "(generate-id())")


def on_one_side(context: Compilation, flow: Flow, node: str, test: str, before: bool) -> tuple[Flow, str]:
    """The siblings before or after the node that pass the test. The farthest come first, so one is found at once."""
    start, siblings = context.fresh("start"), context.fresh("siblings")
    flow = flow.each(start, node, single=True)
    flow = flow.let(siblings, mapped(f"{start}/..", indexed_children(context, test, backwards=not before)))
    side = f"{'<<' if before else '>>'} {start}"
    return flow, xq.conditional(f"{siblings}[1] {side}", filtered(siblings, f". {side}"))
