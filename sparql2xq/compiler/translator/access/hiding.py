"""Steps in documents of which a query sees a part: it has a context, or they are in our encoding of variants.

A query only ever holds nodes that are shown. So a step to a child tests the child alone, and any other way to an
element tests its ancestors too. Facts that are measured are those of the whole documents.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from sparql2xq.base.contexts.encoding import is_ours, variant_of
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.names import Name, NameTest
from sparql2xq.compiler.translator.access.conditions import Conditions, are_direct
from sparql2xq.compiler.translator.access.steps import Steps, filtered, mapped
from sparql2xq.compiler.view.layout import Arc, Layout
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.mapping import Dimensions, LanguageRule, Rule, VaryingDefault, applies_to, at_most_one, embed
from sparql2xq.mapping.model import DOCUMENT, XPath
from sparql2xq.syntax.xpath.navigation import only_navigates
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

_LONGEST_INLINE = 200
_IS_THEIRS = "not(local:is-ours(.))"
_NEAR_AXES = ("", "child::", "following-sibling::", "preceding-sibling::")
_BY_ORDER = re.compile(r"\[|following|preceding|position\(|last\(")


class HidingSteps(Steps):
    """`within` gives code for those of some worlds that the query sees. `thorough` says that more queries follow."""

    is_hiding = True

    def __init__(
        self,
        layout: Layout,
        module: Module,
        context: Specifier | None,
        within: Callable[[str], str],
        statistics: Statistics | None,
        thorough: bool,
    ) -> None:
        super().__init__(layout, module)
        self._dimensions = layout.model.dimensions or Dimensions()
        self._context, self._within = context, within
        self._statistics, self._thorough = statistics, thorough
        self._conditions = Conditions(Steps(layout, module), module, statistics if thorough else None)
        self._tests: dict[Name | None, str] = {}
        self._is_direct = context is not None and are_direct(self._dimensions, context)
        self.has_variants = self._dimensions.encoded
        self.rearranges = self._dimensions.has_moves and context is not None

    def is_shown(self, test: NameTest | None = None) -> str:
        if isinstance(test, Name):
            return self._holds(test)
        return xq.all_of([_IS_THEIRS if self.has_variants else xq.TRUE, self._holds(None)])

    def along(self, arc: Arc) -> str:
        name, context = arc.edge.test, self._context
        if (
            arc.edge.axis == "child"
            and isinstance(name, Name)
            and DOCUMENT not in arc.sources
            and not arc.refuses_types
        ):
            rules = [rule for rule in self._dimensions.rules if context and self._may_limit(rule, name)]
            match rules, self._is_direct and context and context.clauses:
                case [LanguageRule() as rule], [[(dimension, _, [(language, _)], _)]] if dimension == rule.dimension:
                    return self._conditions.best_of(rule, language, self.name(name))
        return super().along(arc)

    def is_there(self, test: NameTest | None = None) -> str:
        if isinstance(test, Name) and self._thorough and self._is_never_inside_variants(test):
            return self.is_shown(test)
        return xq.all_of([self.is_shown(test), self._none_hidden("ancestor")])

    def nodes_there(self, nodes: str) -> str:
        is_theirs = _IS_THEIRS if self.has_variants else xq.TRUE
        return filtered(nodes, xq.all_of([is_theirs, self._none_hidden("ancestor-or-self")]))

    def siblings(self, axis: str, test: str = "*", is_nearest: bool = False) -> str:
        if not self.rearranges:
            return super().siblings(axis, test, is_nearest)
        seen = xq.call("local:seen-at", ".", self.as_function)
        return f"{self.place('.')}/{axis}::*{f'[{seen}][1]' * is_nearest} ! {seen}[self::{test}]"

    def place(self, node: str) -> str:
        return mapped(node, xq.call("local:place", ".", self.as_function)) if self.rearranges else node

    def order(self, node: str) -> str:
        return xq.call("local:arranged-order", node, self.as_function) if self.rearranges else super().order(node)

    def as_shown(self, name: Name | None = None) -> str:
        if name and self._measured("leaves", name, lambda nodes: f"empty({nodes}[*])"):
            return "."
        is_out = xq.any_of(["local:is-aside(.)" if self.has_variants else xq.FALSE, xq.negate(self._holds(None))])
        if is_out == xq.FALSE:
            return "."
        code = f"local:text-less(., descendant::*[{is_out}])"
        if self.rearranges:
            code = f"local:with-text(., local:arranged-below(., {self.as_function}))"
        function = self._module.function("shown", "text", "node()", code)
        return f"(if (*) then {function}(.) else .)"

    def reduced(self, node: str) -> str:
        return xq.call("local:reduced", node, self._is_copied)

    def attribute(self, name: Name, step: str) -> str:
        return f"({step} | {filtered(self.name(variant_of(name)), self._holds(None))})" if self.has_variants else step

    def at_most_one(self, xpath: XPath) -> bool:
        return at_most_one(xpath) and not (self.has_variants and ("@" in xpath.text or "attribute::" in xpath.text))

    def _embedded(self, xpath: XPath, confine_errors: bool) -> str:
        """A path gets a test at each step. What reads elements in any other way runs on a reduced copy.

        The guards that adapt a mapping to our encoding must see that encoding.
        """
        prefix_for = self._module.prefix_for
        if not self.has_variants and self._holds(None) == xq.TRUE:
            return super()._embedded(xpath, confine_errors)
        if isinstance(xpath, VaryingDefault) and (name := xpath.attribute):
            rest = f"local:without($there, {self.name(variant_of(name))} ! local:context(.))"
            is_missing = f"some $there in {self._within('local:context(.)')} satisfies exists({rest})"
            return f"(if (not(@{self.name(name)}) and ({is_missing})) then {xq.string(xpath.value)} else ())"
        is_guard = any(is_ours(namespace) for _, namespace in xpath.namespaces)
        if only_navigates(xpath.text) and (is_guard or not (self.rearranges and _BY_ORDER.search(xpath.text))):
            jumps = "//" in xpath.text
            return embed(xpath, prefix_for, confine_errors, lambda *step: self._tested(jumps, *step), self._kept)
        if is_guard:
            return embed(xpath, prefix_for, confine_errors)
        twins = self._module.index("reduced", "twins", xq.call("local:twins", self._is_copied))
        there, back = (f'local:twin(., {twins}, "{side}")' for side in ("", "-"))
        code = embed(xpath, prefix_for, confine_errors, on_address=lambda node: f"({node}) ! {back}")
        return mapped(mapped(there, xq.operand(code)), back)

    def _tested(self, jumps: bool, code: str, axis: str, name: Name | None) -> str:
        if axis in ("@", "attribute::"):
            if name is not None:
                code = self.attribute(name, code)
            elif self.has_variants:
                code += f"[{_IS_THEIRS}]"
            test = self._none_hidden("ancestor") if jumps else xq.TRUE
        else:
            test = self.is_shown(name) if axis in _NEAR_AXES and not jumps else self.is_there(name)
        # In parentheses, a reverse axis would count its positions forwards.
        return code if test == xq.TRUE else f"{code}[{test}]"

    @cached_property
    def as_function(self) -> str:
        return self._module.function("is", "kept", "xs:boolean", xq.call("boolean", self._holds(None))) + "#1"

    @property
    def _is_copied(self) -> str:
        """With no context, an element stays at its last place."""
        return self.as_function if self._context else "function($element) { not(local:is-marker($element)) }"

    def _none_hidden(self, axis: str) -> str:
        return xq.TRUE if self._holds(None) == xq.TRUE else f"empty({axis}::*[{xq.negate(self._holds(None))}])"

    def _holds(self, name: Name | None) -> str:
        """Whether the own context of the context element, which has this name, meets the query's."""
        if name not in self._tests:
            code = self._test(name)
            if len(code) > _LONGEST_INLINE:
                code = self._module.function("is", "shown", "xs:boolean", xq.call("boolean", code)) + "(.)"
            self._tests[name] = code
        return self._tests[name]

    def _test(self, name: Name | None) -> str:
        if self._context is None:
            return xq.TRUE
        rules = [rule for rule in self._dimensions.rules if name is None or self._may_limit(rule, name)]
        if not self._is_direct:
            return xq.call("exists", self._within("local:own-context(.)")) if rules or self.has_variants else xq.TRUE
        options = []
        for clause in self._context.clauses:
            given = {condition.dimension: condition for condition in clause}
            tests = []
            for rule in rules:
                is_spared = xq.negate(self._conditions.applies(rule)) if name is None else xq.FALSE
                tests.append(xq.any_of([is_spared, self._conditions.allows(rule, given.get(rule.dimension))]))
            options.append(xq.all_of(tests))
        return xq.any_of(options)

    def _may_limit(self, rule: Rule, name: Name) -> bool:
        if not applies_to(rule, name):
            return False
        # Only a language's test, which looks at the siblings, takes much longer than the measuring.
        if not (self._thorough or isinstance(rule, LanguageRule)):
            return True
        rules = [each for each in self._dimensions.rules if applies_to(each, name)]
        return not self._measured("unmarked", name, lambda nodes: f"empty({nodes}[{self._marked(rules)}])")

    def _is_never_inside_variants(self, name: Name) -> bool:
        if self.has_variants:
            return False

        def test(nodes: str) -> str:
            marked = f"$documents ! descendant::*[{self._marked(self._dimensions.rules)}] ! node-name()"
            return f"let $names := distinct-values({marked}) return empty({nodes}/ancestor::*[node-name() = $names])"

        return self._measured("outside", name, test)

    def _marked(self, rules: Iterable[Rule]) -> str:
        conditions = self._conditions
        return xq.any_of(xq.all_of([conditions.applies(rule), conditions.is_marked(rule)]) for rule in rules)

    def _measured(self, question: str, name: Name, test: Callable[[str], str]) -> bool:
        """`test` is given all the elements of this name."""
        nodes = f"($documents ! descendant::{self.name(name)})"
        return self._statistics is not None and self._statistics.holds(
            (question, name), self._module, lambda: test(nodes)
        )
