"""What the translation of one query shares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from sparql2xq.base.records import dataclass
from sparql2xq.compiler.plan import Node, Plan, Variables
from sparql2xq.compiler.translator.access.places import Places
from sparql2xq.compiler.translator.access.properties import Properties
from sparql2xq.compiler.translator.access.steps import Steps
from sparql2xq.compiler.translator.access.values import ValueReader
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.view.sources import View
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import ValueIndex

if TYPE_CHECKING:
    from sparql2xq.base.contexts.specifiers import Specifier
    from sparql2xq.compiler.translator.access.contexts import Contexts


@dataclass(frozen=True, slots=True)
class Strategy:
    index_constants: bool = False
    """More queries will follow, on a store that keeps indexes: so look constants up in one, and measure more facts."""
    value_index: ValueIndex | None = None


class Compilation:
    def __init__(
        self,
        plan: Plan,
        view: View,
        strategy: Strategy,
        statistics: Statistics | None,
        translate: Callable[[Compilation, Node, Flow, Variables], Flow],
    ) -> None:
        self.base = plan.base
        self.source = plan.source
        self.optimise = plan.optimise
        self.dataset = plan.dataset
        self.prefixes: Mapping[str, str] = plan.prefixes
        self.view = view
        self.layout = view.layout
        self.strategy = strategy
        self.statistics = statistics
        self.is_cut = statistics is not None and statistics.is_cut
        self.module = Module(self.layout.model.xml_prefixes)
        self._worlds, self._asked, self._lines = plan.context, plan.asked or (), plan.lines
        self._read_with(self._hiding())
        self.shown: frozenset[Variable] = frozenset()
        """The variables that every solution shows in the answer, so that their IRIs will be needed."""
        self.ignores_repeats = False
        """It does not matter how often a solution comes, since DISTINCT follows with nothing that counts before it."""
        self._translate = translate

    def _read_with(self, steps: Steps | None) -> None:
        self.places = Places(self.layout, self.module, self.statistics, steps)
        self.values = ValueReader(self.view, self.places, self.module, thorough=self.strategy.index_constants)
        self.properties = Properties(self.view, self.places, self.values, self.module)

    def unhidden(self) -> Compilation:
        """For a part of the same query that sees the whole documents."""
        whole = copy(self)
        whole._read_with(None)
        return whole

    @cached_property
    def contexts(self) -> Contexts:
        from sparql2xq.compiler.translator.access.contexts import Contexts

        asked = [*self._asked, *([str(self._chosen)] if self._chosen else [])]
        return Contexts(self.layout, self.module, asked, self._lines, self.statistics)

    @cached_property
    def _chosen(self) -> Specifier | None:
        """The query's context. Unknown dimensions hide nothing, but our encoding may have any."""
        dimensions = self.layout.model.dimensions
        if self._worlds is None or dimensions is None:
            return None
        return self._worlds if dimensions.encoded else self._worlds.restricted(dimensions.names)

    def _hiding(self) -> Steps | None:
        if (dimensions := self.layout.model.dimensions) is None or not (self._worlds or dimensions.encoded):
            return None
        from sparql2xq.compiler.translator.access.hiding import HidingSteps

        def within(worlds: str) -> str:
            contexts = self.contexts
            return f"local:meet({worlds}, {contexts.constant(self._chosen)})" if self._chosen else worlds

        thorough = self.strategy.index_constants
        return HidingSteps(self.layout, self.module, self._chosen, within, self.statistics, thorough)

    def translate(self, pattern: Node, flow: Flow, needed: Variables) -> Flow:
        """Join the flow with the pattern. Of the pattern's variables, only the `needed` are sure to be kept."""
        return flow if flow.empty else self._translate(self, pattern, flow, needed)

    def fresh(self, slot: Slot | str) -> str:
        """An XQuery variable, named after the SPARQL variable if there is one."""
        return self.module.fresh(slot.name if isinstance(slot, Variable) else slot if isinstance(slot, str) else "node")
