"""What a translation may take to be true of the documents.

A schema cannot be trusted for speed, since documents may break it, and the compiler runs no query. So a fact that is
not known yet is assumed to be the favourable one, and noted. Whoever runs the XQuery must first test the assumptions.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping

from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program


class Assumption(NamedTuple):
    value: int
    test: Callable[[], Program]
    """It gives the true value, as a number or a boolean."""
    topic: Hashable
    """It is worth testing, and safe to, only if the earlier assumptions on this topic hold. None stands for all."""


class Statistics:
    """For one translation. With `is_cut`, the root's children are counted from `$skipped-records`."""

    def __init__(self, known: Mapping[Hashable, int], is_cut: bool) -> None:
        self._known = known
        self.is_cut = is_cut
        self.assumed: dict[Hashable, Assumption] = {}

    def repeats(self, name: Name) -> bool:
        """Whether some element has two children of this name."""
        return self._some(name, "child", "following-sibling::{name}", topic=name)

    def has_stray_space(self, name: Name, axis: str) -> bool:
        """Whether collapsing white space would change the text of some element or attribute of this name."""
        return self._some_text(name, axis, ". ne normalize-space()")

    def has_ill_typed(self, name: Name, axis: str, type_name: str) -> bool:
        """Most texts are canonical, or nearly so, and then the pass that shows this tells it too."""
        is_odd = (
            self.has_odd_decimals(name, axis) if type_name == "decimal" else self.has_uncanonical(name, axis, type_name)
        )
        return is_odd and self._some_text(name, axis, f"not(. castable as xs:{type_name})")

    def has_uncanonical(self, name: Name, axis: str, type_name: str) -> bool:
        """Whether some text of this name is ill-typed, or not written as XPath would write it."""
        return self._some_or_fault(name, axis, f". ne string(xs:{type_name}(.))")

    def has_odd_decimals(self, name: Name, axis: str) -> bool:
        """As `has_uncanonical`, but a decimal that ends in a zero may be written in any way, as prices are."""
        test = 'if (ends-with(., "0")) then not(. castable as xs:decimal) else . ne string(xs:decimal(.))'
        return self.has_uncanonical(name, axis, "decimal") and self._some_or_fault(name, axis, test)

    def has_markup(self, name: Name) -> bool:
        """Whether the text of some element of this name is not simply its one text node."""
        return self._some(name, "child", "node()[2] or *")

    def has_lists(self, name: Name, axis: str) -> bool:
        """Whether some text of this name is anything but one token."""
        return self._some_text(name, axis, '. eq "" or contains(., " ") or . ne normalize-space()')

    def has_equals(self, name: Name, axis: str) -> bool:
        """Whether two elements or attributes of this name have the same text."""
        return bool(self._of_name(name, axis, "count(distinct-values({nodes} ! string())) lt count({nodes})", None))

    def count(self, name: Name, axis: str) -> int:
        return self._of_name(name, axis, "count({nodes})", (name, axis, "count"))

    def holds(self, question: Hashable, module: Module, test: Callable[[], str]) -> bool:
        """`question` identifies the test, whose code may differ between queries."""
        return bool(self._fact(question, Assumption(True, lambda: one_cell(module, xq.call("boolean", test())), None)))

    def _some(self, name: Name, axis: str, test: str, topic: Hashable = None) -> bool:
        return bool(self._of_name(name, axis, f"exists({{nodes}}[{test}])", topic or (name, axis)))

    def _some_text(self, name: Name, axis: str, test: str) -> bool:
        return bool(self._of_name(name, axis, f"exists({{nodes}} ! string()[{test}])", (name, axis)))

    def _some_or_fault(self, name: Name, axis: str, test: str) -> bool:
        template = "try {{ exists({nodes} ! string()[" + test + "]) }} catch * {{ true() }}"
        return bool(self._of_name(name, axis, template, (name, axis)))

    def _of_name(self, name: Name, axis: str, template: str, topic: Hashable) -> int:
        def test() -> Program:
            module = Module({})
            step = f"{module.prefix_for(name.namespace)}:{name.local}" if name.namespace else name.local
            nodes = f"$documents ! descendant::{'' if axis == 'child' else '*/@'}{step}"
            return one_cell(module, template.format(nodes=nodes, name=step))

        return self._fact((name, axis, template), Assumption(0, test, topic))

    def _fact(self, question: Hashable, assumption: Assumption) -> int:
        return self._known[question] if question in self._known else self.assumed.setdefault(question, assumption).value


def one_cell(module: Module, code: str) -> Program:
    return module.program(f"{code}, $separator", keep_indexes=False)
