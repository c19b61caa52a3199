"""What the data says of its dimensions, which a query that uses contexts is warned of, and shards must agree on."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from functools import cache, cached_property

from sparql2xq.base.contexts.domains import TIME
from sparql2xq.base.contexts.specifiers import Specifier, parse_specifier, spelled
from sparql2xq.base.terms import SX
from sparql2xq.compiler import Compiler, Contexts, unknown_in_blocks
from sparql2xq.compiler.plan import Plan, matches_in
from sparql2xq.errors import located
from sparql2xq.mapping import Dimensions, Rule, TokenRule
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program

_MOST_SHOWN = 3
_NEARLY = 0.8


class DimensionSurvey:
    """True until the documents change. `cells` runs a program on them, or with `is_pooled` on each of their shards."""

    def __init__(self, compiler: Compiler, cells: Callable[[Program], list[str]], is_pooled: bool) -> None:
        self._compiler, self._cells, self._is_used = compiler, cells, cache(self._find_use)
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
        yield from self._idle(plan)
        yield from self._misspelt(plan)
        yield from self._grouped(plan)
        yield from unreadable_bounds(self._unreadable)

    def _idle(self, plan: Plan) -> Iterator[str]:
        """The data may tell its worlds in another way than the rules read them."""
        names, dimensions = plan.context.dimensions if plan.context else (), self._dimensions
        rules = [rule for rule in dimensions.rules if rule.dimension in names]
        is_ruled = not dimensions.encoded and not (dimensions.lifespans and TIME in names)
        if rules and is_ruled and not any(map(self._is_used, rules)):
            marks = list(dict.fromkeys(path.text for rule in rules for path in rule.marks))[:_MOST_SHOWN]
            yield (
                f"the context hides nothing, since no element has what its dimensions read, such as "
                f"{' or '.join(marks)}. For other markup, give --dimensions a file."
            )

    def _find_use(self, rule: Rule) -> bool:
        test = Contexts(self._compiler.view.layout, module := Module({})).is_used(rule)
        return bool(self._cells(module.program(xq.conditional(test, 'concat("1", $separator)'), False)))

    def _grouped(self, plan: Plan) -> Iterator[str]:
        """In DITA, `database(a b)` is a group of values."""
        names = {name for each in _specifiers(plan) for name in each.dimensions}
        for rule in self._dimensions.rules:
            if isinstance(rule, TokenRule) and rule.dimension in names and not (rule.separator or rule.values):
                groups = sorted(each for each in self._values[rule.dimension] if re.match(r"[\w.-]+\(", each))
                if groups and "(" not in rule.text.text:
                    yield (
                        f"{rule.text.text} has groups such as {groups[0].partition('(')[0]}(...), which are not taken "
                        "apart. So their elements may be shown or hidden wrongly. Give --dimensions a file with a rule "
                        "for each group."
                    )

    def _misspelt(self, plan: Plan) -> Iterator[str]:
        """A query may name a new value. A slip in one of the data's would silently hide what it marks."""
        rules = self._dimensions.rules
        others = {*self._dimensions.declared, *(rule.dimension for rule in rules if not isinstance(rule, TokenRule))}
        for name, is_negated, spans, _ in dict.fromkeys(each for one in _specifiers(plan) for each in one.conditions):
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


def _specifiers(plan: Plan) -> list[Specifier]:
    return [*filter(None, [plan.context]), *map(parse_specifier, plan.asked or ())]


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
