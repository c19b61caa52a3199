"""The XQuery that `validate --dimensions` runs. runtime/context_faults.xq has the rows that it gives."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.compiler.translator.access.contexts import Contexts
from sparql2xq.compiler.translator.access.marks import tokens_of
from sparql2xq.compiler.translator.access.steps import filtered, mapped
from sparql2xq.compiler.view.layout import Layout, Trust
from sparql2xq.mapping import LanguageRule, PeriodRule, TokenRule
from sparql2xq.mapping.model import MappingModel
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program


def context_faults_program(model: MappingModel) -> Program:
    module = Module(model.xml_prefixes)
    rows = xq.sequence(_Faults(Layout(model, Trust.NONE), module).rows())
    return module.program(f"{xq.operand(rows)} ! (string(), $separator)", keep_indexes=False)


class _Faults(Contexts):
    def rows(self) -> Iterator[str]:
        for rule in self._dimensions.rules:
            if isinstance(rule, PeriodRule):
                yield self._bad_periods(rule)
                continue
            if rule.values:
                yield self._undeclared(rule)
            if isinstance(rule, LanguageRule):
                yield xq.call("local:same-tag-rows", self.rivals(rule), self._tag_function(rule))
            elif any(name.local == "rdg" for name in rule.on):
                yield "local:reading-rows()"
        yield from ["local:facet-rows()"] * self._dimensions.encoded
        yield "local:context-rows()"

    def _bad_periods(self, rule: PeriodRule) -> str:
        bounds = (self._first(bound) if bound else '""' for bound in (rule.start, rule.end))
        rows = xq.call("local:period-rows", "$element", ".", *bounds, xq.boolean(rule.is_exclusive))
        periods = mapped("$element", self._steps.xpath(rule.each)) if rule.each else "$element"
        return xq.flwor([xq.for_clause("$element", self._dated(rule))], mapped(periods, rows))

    def _undeclared(self, rule: TokenRule | LanguageRule) -> str:
        text, known = self._text(rule), [token for value in rule.values for token in value.tokens]
        if isinstance(rule, TokenRule):
            tokens = tokens_of(rule, text)
        else:
            # A declared language also finds shorter and longer tags.
            known_tags = f"{xq.wrapped_sequence(list(map(xq.string, known)))} ! local:fallbacks(.)"
            tokens = f'local:language-tag({text})[. ne ""][not(. = ({known_tags}))]'
        test = "local:fallbacks(.)" if isinstance(rule, LanguageRule) else "."
        unknown = filtered(tokens, f"not({test} = {xq.wrapped_sequence(list(map(xq.string, known)))})")
        clauses = [xq.for_clause("$element", self._elements(rule, rule.text))]
        clauses.append(xq.for_clause("$token", mapped("$element", unknown)))
        return xq.flwor(clauses, f'local:fault-row("undeclared", $element, (), $token, {xq.string(rule.dimension)})')
