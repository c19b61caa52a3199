"""Whether the context element's own context meets a query's, straight from the rules.

That needs no domains, and no pass over the documents. Where it cannot be done, the algebra of contexts has to decide.
"""

from __future__ import annotations

import re
from itertools import combinations

from sparql2xq.base.contexts.domains import NOW, START, Range, Time
from sparql2xq.base.contexts.instants import DAY, instant_text, midnight
from sparql2xq.base.contexts.specifiers import Condition, Specifier
from sparql2xq.compiler.translator.access.marks import element_tests, first_text, is_attribute, tokens_of
from sparql2xq.compiler.translator.access.steps import Steps, filtered
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.mapping import Dimensions, LanguageRule, PeriodRule, Rule, TokenRule, is_simple_path
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

_MOST_CLAUSES = _MOST_LANGUAGES = 8
_PLAIN_DAYS = range(midnight(1, 1, 1), midnight(9999, 12, 31), DAY)


def are_direct(dimensions: Dimensions, context: Specifier) -> bool:
    """Whether `Conditions` can decide."""
    languages = {rule.dimension: rule for rule in dimensions.rules if isinstance(rule, LanguageRule)}
    for clause in context.clauses:
        given = {condition.dimension: condition for condition in clause}
        for name, rule in languages.items():
            if (each := given.get(name)) is None:
                if rule.values:
                    return False
            elif each.is_negated or len(each.spans) > _MOST_LANGUAGES or not all(span.first for span in each.spans):
                return False
    may_meet = any(
        a.dimension == b.dimension and _may_share_elements(a, b) for a, b in combinations(dimensions.rules, 2)
    )
    return not (dimensions.encoded or may_meet or len(context.clauses) > _MOST_CLAUSES)


def _may_share_elements(one: Rule, other: Rule) -> bool:
    return not (one.on and other.on and {name.local for name in one.on}.isdisjoint(name.local for name in other.on))


class Conditions:
    """`steps` must see the whole documents, as the rules do. With `statistics`, plain spellings are relied on."""

    def __init__(self, steps: Steps, module: Module, statistics: Statistics | None) -> None:
        self._steps, self._module, self._statistics = steps, module, statistics

    def applies(self, rule: Rule) -> str:
        return xq.any_of(f"self::{test}" for test in element_tests(rule, self._steps)) if rule.on else xq.TRUE

    def is_marked(self, rule: Rule) -> str:
        """If this is false of the element, and of its namesakes, the rule allows it all worlds."""
        if isinstance(rule, TokenRule) and rule.absent == "none":
            return xq.TRUE
        return xq.any_of(xq.call("exists", xq.operand(self._steps.xpath(path))) for path in rule.marks)

    def allows(self, rule: Rule, condition: Condition | None) -> str:
        """Whether the rule allows the element some value that meets the condition, or any value if there is none."""
        if isinstance(rule, TokenRule):
            return self._by_tokens(rule, condition)
        if isinstance(rule, PeriodRule):
            return self._by_periods(rule, [(START, NOW + 1)] if condition is None else Time().ranges(condition))
        return xq.any_of(self._by_language(rule, span.first) for span in condition.spans) if condition else xq.TRUE

    def _by_tokens(self, rule: TokenRule, condition: Condition | None) -> str:
        is_negated = condition is None or condition.is_negated
        values = [span.first for span in condition.spans] if condition else []
        if rule.values:
            values = [token for each in rule.values if (each.name in values) != is_negated for token in each.tokens]
            is_negated = False
        if is_negated and not values and rule.absent == "all":
            return xq.TRUE
        tokens = tokens_of(rule, self._steps.xpath(rule.text, "string()"))
        wanted = xq.strings(dict.fromkeys(values))
        found = (
            f"exists({filtered(tokens, f'not(. = {wanted})')})" if is_negated else f"{xq.operand(tokens)} = {wanted}"
        )
        if rule.absent == "none":
            return found
        return xq.any_of([xq.negate(self.is_marked(rule)), found, xq.call("empty", tokens)])

    def _by_periods(self, rule: PeriodRule, ranges: list[Range]) -> str:
        if rule.each is None and not rule.is_exclusive and (days := _as_days(ranges)) and self._has_plain_days(rule):
            first, last = (self._steps.xpath(path) if path else xq.EMPTY for path in (rule.start, rule.end))
            meets = xq.any_of(f"not({first} ge {end} or {last} lt {start})" for start, end in days)
            return xq.all_of([meets, f"not({last} lt {first})"])
        cuts = xq.sequence(str(cut) for each in ranges for cut in each)
        test = f"local:has-instant($from, $to, {xq.boolean(rule.is_exclusive)}, {cuts})"
        clauses = [
            xq.let_clause("$from", first_text(rule.start, self._steps)),
            xq.let_clause("$to", first_text(rule.end, self._steps)),
        ]
        if days := _as_days(ranges):
            # Reading a date takes far longer than comparing it.
            later, rest = ("gt", '"-01-01"') if rule.is_exclusive else ("ge", '"-12-31"')
            clauses.append(xq.let_clause("$first", 'local:day-of($from, "-01-01", "")'))
            clauses.append(xq.let_clause("$last", f'local:day-of($to, {rest}, "~")'))
            meets = xq.any_of(f"($first lt {end} and $last {later} {start})" for start, end in days)
            plain = xq.all_of([meets, f"$last {later} $first"])
            test = xq.conditional("exists($first) and exists($last)", plain, test)
        holds = self._module.function("holds", "then", "xs:boolean", xq.flwor(clauses, test)) + "(.)"
        if rule.each is not None:
            holds = xq.call("exists", filtered(self._steps.xpath(rule.each), holds))
        return xq.any_of([xq.negate(self.is_marked(rule)), holds])

    def _has_plain_days(self, rule: PeriodRule) -> bool:
        is_plain = all(map(is_attribute, rule.marks))
        return is_plain and self._none_is(rule, "string-length() ne 10 or not(. castable as xs:date)")

    def _none_is(self, rule: Rule, test: str) -> bool:
        """As measured on the texts that the rule reads."""

        def code() -> str:
            texts = xq.sequence(self._steps.xpath(path, "string()") for path in rule.marks)
            return f"empty(distinct-values($documents ! descendant::* ! {xq.operand(texts)})[{test}])"

        return self._statistics is not None and self._statistics.holds((rule, test), self._module, code)

    def best_of(self, rule: LanguageRule, language: str, namesakes: str) -> str:
        """The winners among all the children of one name, which is quicker than asking each."""
        tag_of, wanted = self._languages(rule, language)
        body = f"""let $rivals := {namesakes}
let $tags := $rivals ! {tag_of}
return
  if (index-of($tags, "")[2]) then $rivals[{self._by_language(rule, language)}]
  else
    for $at in sort(distinct-values(local:best-languages($tags, {wanted})) ! index-of($tags, .))
    return $rivals[$at]"""
        return self._module.function("best", language, "element()*", body) + "(.)"

    def _languages(self, rule: LanguageRule, language: str) -> tuple[str, str]:
        """The code for an element's tag, and for the tags that are wanted, spelled in one way."""
        tag_of = first_text(rule.text, self._steps)
        if is_simple_path(rule.text) and self._none_is(rule, '. eq "" or . ne local:language-tag(.)'):
            tag_of = f"string({xq.call('head', self._steps.xpath(rule.text))})"
        else:
            tag_of, language = f'lower-case(translate({tag_of}, "_", "-"))', language.lower()
        return tag_of, self._module.variable("language", "wanted", xq.call("local:fallbacks", xq.string(language)))

    def _by_language(self, rule: LanguageRule, language: str) -> str:
        tag_of, wanted = self._languages(rule, language)
        beaten = f"local:beaten-languages(function($rival) {{ $rival ! {tag_of} }}, {wanted})"
        names = f"distinct-values($documents ! descendant::*[{self.is_marked(rule)}] ! node-name())"
        tagged = self._module.index("tagged", "names", f"map:merge({names} ! map:entry(., true()))")
        body = f"""let $tag := {tag_of}
return
  if ($tag eq head({wanted}) or empty({tagged}(node-name())) or empty(parent::*)) then true()
  else if ($tag and not(starts-with($tag, {xq.string(re.split("[-@]", language)[0])}))) then false()
  else if (../*[257]) then empty({self._module.variable("beaten", "languages", beaten)}(generate-id()))
  else
    let $rivals := ../*[node-name() eq node-name($node)]
    let $tags := $rivals ! {tag_of}
    let $group := local:rival-languages($tags, count($rivals[. << $node]) + 1)
    return $tag = local:best-languages($group, {wanted})"""
        return self._module.function("holds", language, "xs:boolean", body) + "(.)"


def _as_days(ranges: list[Range]) -> list[tuple[str, str]] | None:
    """The ranges as strings that sort as the days do, if they start and end at midnights."""
    ends = {START: "", NOW + 1: "~"}
    if not all(cut in ends or cut in _PLAIN_DAYS for each in ranges for cut in each):
        return None
    texts = [xq.string(ends[cut] if cut in ends else instant_text(cut)) for each in ranges for cut in each]
    return list(zip(texts[::2], texts[1::2], strict=True))
