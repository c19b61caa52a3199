"""What the translation of one query shares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sparql2xq.compiler.access.places import Places
from sparql2xq.compiler.access.properties import Properties
from sparql2xq.compiler.access.values import Values
from sparql2xq.compiler.analysis import Variables
from sparql2xq.compiler.patterns.flow import Flow
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.errors import Position
from sparql2xq.sparql.algebra import Pattern, Query, Slot, Variable
from sparql2xq.xquery.module import Module
from sparql2xq.xquery.program import ValueIndex


@dataclass(frozen=True, slots=True)
class Strategy:
    optimise: bool = True
    """Without it, each triple pattern is a table of all its triples, and tables are joined in the order written."""
    index_constants: bool = False
    """More queries will follow, on a store that keeps indexes: so look constants up in one, and measure more facts."""
    value_index: ValueIndex | None = None


class Compilation:
    def __init__(
        self,
        query: Query,
        source: str,
        sources: Sources,
        strategy: Strategy,
        translate: Callable[[Compilation, Pattern, Flow, Variables], Flow],
        warn: Callable[[str, Position | None], None],
    ) -> None:
        self.base = query.base
        self.source = source
        self.dataset = query.dataset
        self.prefixes: Mapping[str, str] = query.prefixes
        self.sources = sources
        self.layout = sources.layout
        self.strategy = strategy
        self.warn = warn
        self.module = Module(self.layout.model.xml_prefixes)
        self.places = Places(self.layout, self.module)
        self.values = Values(sources, self.places, self.module, thorough=strategy.index_constants)
        self.properties = Properties(sources, self.places, self.values, self.module)
        self.shown: frozenset[Variable] = frozenset()
        """The variables that every solution shows in the answer, so that their IRIs will be needed."""
        self.ignores_repeats = False
        """It does not matter how often a solution comes, since DISTINCT follows with nothing that counts before it."""
        self.has_scanned = False
        """Some pattern so far goes through all of its nodes, so there may be very many solutions."""
        self._translate = translate

    def translate(self, pattern: Pattern, flow: Flow, needed: Variables) -> Flow:
        """Join the flow with the pattern. Of the pattern's variables, only the `needed` are sure to be kept."""
        return flow if flow.empty else self._translate(self, pattern, flow, needed)

    def fresh(self, slot: Slot | str) -> str:
        """An XQuery variable, named after the SPARQL variable if there is one."""
        return self.module.fresh(slot.name if isinstance(slot, Variable) else slot if isinstance(slot, str) else "node")
