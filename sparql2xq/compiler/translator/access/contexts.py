"""The XQuery for contexts: the dimensions' domains, and the worlds in which each element holds.

At run time a context is one string. runtime/worlds.xq has the operations, and runtime/specifiers.xq the notation.
Making a `Contexts` declares what these need, so there is one for a module at most.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sparql2xq.base.contexts.domains import TIME, Listed, Time
from sparql2xq.base.contexts.specifiers import Condition, Span, Specifier, parse_specifier
from sparql2xq.compiler.translator.access.marks import element_tests, first_text, is_attribute, tokens_of
from sparql2xq.compiler.translator.access.steps import Steps, filtered, mapped, union
from sparql2xq.compiler.view.layout import Layout
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.mapping import Dimensions, LanguageRule, PeriodRule, Rule, TokenRule, is_simple_path
from sparql2xq.mapping.model import XPath
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module


class Contexts:
    """The values that the specifiers in `asked` name join the domains that are not declared.

    `lines` stands for `self.lines()` where the documents at hand are only a part of the data.
    """

    def __init__(
        self,
        layout: Layout,
        module: Module,
        asked: Sequence[str] = (),
        lines: Sequence[str] | None = None,
        statistics: Statistics | None = None,
    ) -> None:
        self._layout, self._module, self._steps = layout, module, Steps(layout, module)
        self._dimensions = layout.model.dimensions or Dimensions()
        self._given_lines = lines
        found = self.lines() if lines is None else xq.wrapped_sequence(list(map(xq.string, lines)))
        named = xq.strings(sorted(set(self._new_values(asked, statistics))))
        module.index("dimensions", "known", f"array {{ {xq.call('local:dimensions', found, named)} }}")
        entries = [*map(self._entries, self._dimensions.rules)]
        entries += ["local:encoded-contexts()"] if self._dimensions.encoded else []
        module.variable(
            "contexts", "own", xq.call("map:merge", xq.sequence(entries), 'map { "duplicates": "combine" }')
        )
        module.index("contexts", "whole", xq.call("map:merge", '$documents ! * ! local:inherited(., "")'))

    def constant(self, specifier: Specifier | str) -> str:
        """For one of those that were `asked`. It is worked out once a query."""
        return self._module.variable("context", "value", xq.call("local:read-context", xq.string(str(specifier))))

    def own(self, element: str) -> str:
        return xq.call("local:own-context", element)

    def whole(self, node: str) -> str:
        """With the contexts of its ancestors."""
        return xq.call("local:context", node)

    def lines(self) -> str:
        """Code for all that decides the domains, as the strings that `local:dimensions` takes."""
        dimensions, lines = self._dimensions, []
        for name, domain in dimensions.declared.items():
            spans = tuple(map(Span, domain.values)) if isinstance(domain, Listed) else ()
            lines.append(xq.string(f"={_alone(Condition(name, not spans, spans))}"))
        for rule in dimensions.rules:
            lines += [xq.string(f"@{rule.dimension}")] if isinstance(rule, LanguageRule) else []
            if not isinstance(rule, PeriodRule) and not rule.values:
                texts = xq.call("distinct-values", mapped(self._elements(rule, rule.text), self._text(rule)))
                values = tokens_of(rule, texts) if isinstance(rule, TokenRule) else filtered(texts, '. ne ""')
                lines.append(xq.call("local:values-line", xq.string(rule.dimension), values))
            if isinstance(rule, LanguageRule) and not rule.values:
                tags = mapped(self.rivals(rule), xq.array([f"?* ! {self._tag_function(rule)}(.)"]))
                line = xq.call("local:values-line", xq.string(rule.dimension), '.(1)[. ne ""]')
                lines.append(xq.call("distinct-values", mapped(filtered(tags, '.(1) = ""'), f'concat("~", {line})')))
        return xq.sequence([*dict.fromkeys(lines), *["local:encoded-uses()"] * dimensions.encoded])

    def unreadable_bounds(self) -> str:
        """Code for each text that should be a date, and is none."""
        rules = (rule for rule in self._dimensions.rules if isinstance(rule, PeriodRule))
        texts = xq.sequence(self._bounds(rule, bound) for rule in rules for bound in (rule.start, rule.end) if bound)
        is_unreadable = 'normalize-space() ne "" and empty(local:time-unit(.))'
        return texts if texts == xq.EMPTY else filtered(xq.call("distinct-values", texts), is_unreadable)

    def is_used(self, rule: Rule) -> str:
        """Code for whether it limits the worlds of any element."""
        is_by_name = isinstance(rule, TokenRule) and rule.absent == "none"
        return xq.call("exists", self._elements(rule, *([] if is_by_name else rule.marks)))

    def rivals(self, rule: LanguageRule) -> str:
        """Code for an array of elements for each group that has a tag."""
        parents = f"{xq.operand(self._elements(rule, rule.text))}/parent::*"
        groups = xq.call("local:rivals", parents, self._tag_function(rule))
        return filtered(groups, f"exists(.(1) ! {self._named(rule, 'self')})" if rule.on else xq.TRUE)

    def _new_values(self, asked: Sequence[str], statistics: Statistics | None) -> Iterator[str]:
        """What adds nothing to a domain is left out, so that a store's indexes serve many queries."""
        for condition in (each for text in asked for each in parse_specifier(text).conditions):
            name, values = condition.dimension, [each for span in condition.spans for each in span if each is not None]
            if name == TIME and name not in self._dimensions.declared and all(map(Time().has, values)):
                yield "[time=start]"
            elif name not in self._dimensions.declared and not self._is_known(text := _alone(condition), statistics):
                yield text

    def _is_known(self, specifier: str, statistics: Statistics | None) -> bool:
        module = Module({})

        def test() -> str:
            Contexts(self._layout, module, lines=self._given_lines)
            return xq.call("local:is-context", xq.string(specifier))

        return statistics is not None and statistics.holds(("is a context", specifier), module, test)

    def _entries(self, rule: Rule) -> str:
        if isinstance(rule, LanguageRule):
            name = xq.string(rule.dimension)
            return xq.call("local:language-contexts", name, self.rivals(rule), self._tag_function(rule))
        return self._token_entries(rule) if isinstance(rule, TokenRule) else self._period_entries(rule)

    def _token_entries(self, rule: TokenRule) -> str:
        """Each text is read once."""
        values = "$tokens"
        if rule.values:
            options = [(xq.string(each.name), xq.strings(each.tokens)) for each in rule.values]
            values = xq.sequence(xq.conditional(f"$tokens = {tokens}", name) for name, tokens in options)
        worlds = xq.call("local:with-values", xq.string(rule.dimension), values)
        clauses = [
            xq.for_clause("$element", self._elements(rule, *[rule.text] * (rule.absent == "all"))),
            f"group by $text := {xq.operand(mapped('$element', self._text(rule)))}",
            xq.let_clause("$tokens", tokens_of(rule, "$text")),
        ]
        worlds = xq.conditional("empty($tokens)", '""', worlds) if rule.absent == "all" else worlds
        return xq.flwor(clauses, xq.call("local:own-entries", "$element", worlds))

    def _period_entries(self, rule: PeriodRule) -> str:
        bounds = []
        for bound, is_after in ((rule.start, False), (rule.end, not rule.is_exclusive)):
            if bound is None:
                bounds.append(xq.EMPTY)
                continue
            digits = xq.call("local:bounds", self._bounds(rule, bound), xq.boolean(is_after))
            bounds.append(xq.call(self._module.variable("time", "bounds", digits), self._first(bound)))
        worlds = xq.call("local:between", *bounds)
        if rule.each is not None:
            periods = self._steps.xpath(rule.each)
            worlds = xq.conditional(f"empty({periods})", '""', xq.call("local:unite", mapped(periods, worlds)))
        return mapped(self._dated(rule), xq.call("local:own-entries", ".", worlds))

    def _dated(self, rule: PeriodRule) -> str:
        return self._elements(rule, *rule.marks)

    def _bounds(self, rule: PeriodRule, bound: XPath) -> str:
        return mapped(mapped(self._dated(rule), self._steps.xpath(rule.each) if rule.each else "."), self._first(bound))

    def _first(self, path: XPath) -> str:
        """A bound. Whatever reads it passes over white space, so an attribute's is not removed for each element."""
        return xq.call("string", self._steps.xpath(path)) if is_attribute(path) else first_text(path, self._steps)

    def _elements(self, rule: Rule, *having: XPath) -> str:
        """Those that the rule applies to, for which one of the paths gives something."""
        test = xq.any_of(xq.call("exists", self._steps.xpath(path)) for path in having) if having else xq.TRUE
        return mapped("$documents", filtered(self._named(rule, "descendant"), test))

    def _named(self, rule: Rule, axis: str) -> str:
        tests = element_tests(rule, self._steps)
        if len(tests) < 2:
            return f"{axis}::{tests[0] if tests else '*'}"
        return f"{axis}::*[{union(f'self::{test}' for test in tests)}]"

    def _text(self, rule: TokenRule | LanguageRule) -> str:
        """One string for the context element."""
        if isinstance(rule, LanguageRule):
            return first_text(rule.text, self._steps)
        strings = self._steps.xpath(rule.text, "." if is_simple_path(rule.text) else "string()")
        return xq.call("string-join", strings, xq.string(rule.separator or " "))

    def _tag_function(self, rule: LanguageRule) -> str:
        return self._module.function("read", "tag", "xs:string", self._text(rule)) + "#1"


def _alone(condition: Condition) -> str:
    return str(Specifier(((condition,),)))
