"""What the data says of its dimensions, which a query that uses contexts is warned of, and shards must agree on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from sparql2xq.base.contexts.encoding import VARIANTS
from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.base.terms import RDF, SX
from sparql2xq.compiler import Compiler, Contexts, unknown_in_blocks
from sparql2xq.compiler.plan import Plan
from sparql2xq.errors import located
from sparql2xq.mapping import Dimensions
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program

_MOST_SHOWN = 3
_MOVES = f"""($documents ! descendant::Q{{{VARIANTS}}}moved)/..
  ! ("&amp;order", if ((. | Q{{{VARIANTS}}}text)/text()[normalize-space()]) then "&amp;text" else ())"""
_SEEING_MOVES = {
    "&order": [SX + name for name in ("next", "position", "index", "order", "xml")],
    "&text": [SX + "text", RDF + "value"],
}


class DimensionSurvey:
    """True until the documents change. `cells` runs a program on them, or with `is_pooled` on each of their shards."""

    def __init__(self, compiler: Compiler, cells: Callable[[Program], list[str]], is_pooled: bool) -> None:
        self._compiler = compiler
        self._dimensions = dimensions = compiler.view.layout.model.dimensions or Dimensions()
        contexts = Contexts(compiler.view.layout, module := Module({}))
        parts = [contexts.lines()] * (is_pooled or dimensions.encoded)
        if (bounds := contexts.unreadable_bounds()) != xq.EMPTY:
            parts.append(f'{xq.operand(bounds)} ! concat("?", .)')
        parts += [_MOVES] * dimensions.encoded
        code = f"distinct-values({xq.sequence(parts)}) ! concat(., $separator)"
        found = dict.fromkeys(cells(module.program(code, False)) if xq.sequence(parts) != xq.EMPTY else ())
        self.lines = tuple(line for line in found if not line.startswith(("?", "&")))
        """For `Plan.lines`."""
        self._unreadable = [line[1:] for line in found if line.startswith("?")]
        self._reordered = [term for line in found if line.startswith("&") for term in _SEEING_MOVES[line]]
        texts = (line.lstrip("=") for line in self.lines if dimensions.encoded and line[0] in "[=")
        self._names = sorted(
            {*dimensions.names, *(name for text in texts for name in parse_specifier(text).dimensions)}
        )

    def warnings(self, plan: Plan) -> Iterator[str]:
        if plan.asked is not None:
            yield from (located(each, plan.source) for each in unknown_in_blocks(plan, self._names))
        if self._dimensions.encoded:
            yield from self._compiler.unknown_dimensions(plan, self._names)
        if term := next((each for each in self._reordered if each in plan.iri_positions), None):
            yield (
                f"{term.replace(SX, 'sx:').replace(RDF, 'rdf:')} sees an element of a history at its last place among "
                "its siblings, and some have moved. For the order in one version, query what `sparql2xq reduce` writes."
            )
        yield from unreadable_bounds(self._unreadable)


def unreadable_bounds(bounds: Sequence[str]) -> Iterator[str]:
    """The warning, if there are any."""
    if bounds:
        shown = ", ".join(f'"{each}"' for each in bounds[:_MOST_SHOWN])
        more = f" and {len(bounds) - _MOST_SHOWN:,} more" * (len(bounds) > _MOST_SHOWN)
        yield (
            f"the data has bounds that are no dates, and count as open: {shown}{more}. "
            "`sparql2xq validate` with the same --dimensions lists their places."
        )
