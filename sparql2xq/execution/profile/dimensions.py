"""What the data says of its dimensions, which a query that uses contexts is warned of, and shards must agree on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property

from sparql2xq.base.contexts.domains import TIME
from sparql2xq.base.contexts.specifiers import parse_specifier, spelled
from sparql2xq.base.terms import SX
from sparql2xq.compiler import Compiler, Contexts, unknown_in_blocks
from sparql2xq.compiler.plan import Plan, matches_in
from sparql2xq.errors import located
from sparql2xq.mapping import Dimensions, TokenRule
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program

_MOST_SHOWN = 3
_NEARLY = 0.8


class DimensionSurvey:
    """True until the documents change. `cells` runs a program on them, or with `is_pooled` on each of their shards."""

    def __init__(self, compiler: Compiler, cells: Callable[[Program], list[str]], is_pooled: bool) -> None:
        self._compiler, self._cells = compiler, cells
        self._dimensions = dimensions = compiler.view.layout.model.dimensions or Dimensions()
        contexts = Contexts(compiler.view.layout, module := Module({}))
        parts = [contexts.lines()] * (is_pooled or dimensions.encoded)
        if (bounds := contexts.unreadable_bounds()) != xq.EMPTY:
            parts.append(f'{xq.operand(bounds)} ! concat("?", .)')
        code = f"distinct-values({xq.sequence(parts)}) ! concat(., $separator)"
        found = dict.fromkeys(cells(module.program(code, False)) if xq.sequence(parts) != xq.EMPTY else ())
        self.lines = tuple(line for line in found if not line.startswith("?"))
        """For `Plan.lines`."""
        self._unreadable = [line[1:] for line in found if line.startswith("?")]
        texts = (line.lstrip("=") for line in self.lines if dimensions.encoded and line[0] in "[=")
        self._names = sorted(
            {*dimensions.names, *(name for text in texts for name in parse_specifier(text).dimensions)}
        )

    def warnings(self, plan: Plan) -> Iterator[str]:
        if plan.asked is not None:
            yield from (located(each, plan.source) for each in unknown_in_blocks(plan, self._names))
        if self._dimensions.encoded:
            yield from self._compiler.unknown_dimensions(plan, self._names)
        if self._dimensions.has_moves and (term := next(_blind_to_moves(plan), None)):
            yield (
                f"sx:{term} sees an element of a history at its last place among its siblings, and some have moved. "
                "sx:order and sx:next+ follow the version that --at or --context chooses, outside SERVICE sx:together."
            )
        yield from self._misspelt(plan)
        yield from unreadable_bounds(self._unreadable)

    def _misspelt(self, plan: Plan) -> Iterator[str]:
        """A query may name a new value. A slip in one of the data's would silently hide what it marks."""
        rules = self._dimensions.rules
        others = {*self._dimensions.declared, *(rule.dimension for rule in rules if not isinstance(rule, TokenRule))}
        specifiers = [*filter(None, [plan.context]), *map(parse_specifier, plan.asked or ())]
        for name, is_negated, spans, _ in dict.fromkeys(each for one in specifiers for each in one.conditions):
            if name in self._names and name not in others and name != TIME and not is_negated:
                known = {value.lower(): value for value in self._values[name]}
                for value in (span.first for span in spans if span.first not in self._values[name]):
                    if not value[:1].isdigit() and (near := get_close_matches(value.lower(), known, 1, _NEARLY)):
                        yield f"no element names {name}={spelled(value)}. Did you mean {spelled(known[near[0]])}?"

    @cached_property
    def _values(self) -> dict[str, set[str]]:
        lines, values = self.lines, defaultdict[str, set[str]](set)
        if not lines:
            code = Contexts(self._compiler.view.layout, module := Module({})).lines()
            lines = tuple(self._cells(module.program(f"{xq.operand(code)} ! concat(., $separator)", False)))
        for condition in (
            each for line in lines if line[0] in "[=" for each in parse_specifier(line.lstrip("=")).conditions
        ):
            values[condition.dimension].update(span.first for span in condition.spans)
        return values


def _blind_to_moves(plan: Plan) -> Iterator[str]:
    yield from (name for name in ("position", "index") if SX + name in plan.iri_positions)
    if plan.asked is not None:
        yield from ["order"] * (SX + "order" in plan.iri_positions and plan.context is None)
        trees = (each.tree for each in matches_in(plan.select) if each.tree)
        yield from (f"next{tree.modifier}" for tree in trees if tree.name == "next" and tree.modifier)


def unreadable_bounds(bounds: Sequence[str]) -> Iterator[str]:
    """The warning, if there are any."""
    if bounds:
        shown = ", ".join(f'"{each}"' for each in bounds[:_MOST_SHOWN])
        more = f" and {len(bounds) - _MOST_SHOWN:,} more" * (len(bounds) > _MOST_SHOWN)
        yield (
            f"the data has bounds that are no dates, and count as open: {shown}{more}. "
            "`sparql2xq validate` with the same --dimensions lists their places."
        )
