"""The stages of the compiler, for one mapping. None of them reads a document or runs a query."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from sparql2xq.base.records import dataclass, replace
from sparql2xq.compiler.binder import bind
from sparql2xq.compiler.checks import Checker, check
from sparql2xq.compiler.normalizer.lowering import normalize
from sparql2xq.compiler.normalizer.ontology import Ontology
from sparql2xq.compiler.normalizer.refusals import refuse_services, refuse_triple_terms
from sparql2xq.compiler.plan import Plan
from sparql2xq.compiler.rewrite.rules import optimize
from sparql2xq.compiler.translator import forms
from sparql2xq.compiler.translator.patterns.compilation import Compilation, Strategy
from sparql2xq.compiler.translator.patterns.translator import translate
from sparql2xq.compiler.view.layout import Layout, Trust
from sparql2xq.compiler.view.representation import argument_name
from sparql2xq.compiler.view.sources import View
from sparql2xq.compiler.view.statistics import Statistics
from sparql2xq.mapping.model import MappingModel
from sparql2xq.syntax.sparql.algebra import Query
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.library import library
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Column, Program, Routine

if TYPE_CHECKING:
    from sparql2xq.base.contexts.specifiers import Specifier
    from sparql2xq.compiler.rewrite.graphs.tables import GraphTables
    from sparql2xq.compiler.rewrite.reasoning.reasoner import Reasoner
    from sparql2xq.compiler.rewrite.reasoning.rule_base import FedRules


class Compiler:
    def __init__(self, model: MappingModel, entailment: Reasoner | None = None) -> None:
        self.view = View(Layout(model, Trust.VALID))
        """The whole mapping."""
        self.entailment = entailment
        self._ontology = Ontology(model.ontology)
        self._graphs: GraphTables | None = None
        if model.graphs is not None:
            from sparql2xq.compiler.rewrite.graphs import tables

            self._graphs = tables.GraphTables(model.graphs, has_rules=entailment is not None)

    @cached_property
    def derived(self) -> FedRules | None:
        """What rules and RDF files add to the XML's triples."""
        if self.entailment is None and self._graphs is not None:
            from sparql2xq.compiler.rewrite.reasoning.rule_base import FedRules

            return FedRules((), self.view)
        return None if self.entailment is None else self.entailment.derived(self.view)

    def build_indexes(self) -> None:
        """Do now what would make the first query on a large mapping slower than the rest."""
        self.view.layout.build_indexes()
        _ = self.view.by_predicate, self.view.computed, library()

    def normalize(self, query: Query, source: str = "query", optimise: bool = True) -> Plan:
        """Take paths, DESCRIBE and patterns on the ontology apart, and refuse what is not supported."""
        plan = normalize(query, self._ontology, source, optimise)
        refuse_triple_terms(plan, self.view)
        if plan.asked:
            from sparql2xq.compiler.normalizer.worlds import refuse_unknown_values

            refuse_unknown_values(plan, self.view.layout.model.dimensions)
        return plan

    def in_worlds(self, plan: Plan, context: Specifier | None, at: Specifier | None) -> Plan:
        if context is None and at is None:
            return plan
        from sparql2xq.compiler.normalizer.worlds import chosen_context

        return replace(plan, context=chosen_context(context, at, self.view.layout.model.dimensions))

    def unknown_dimensions(self, plan: Plan, found: Sequence[str] | None = None) -> tuple[str, ...]:
        """The warnings. `found` are the dimensions of the documents in our encoding, if they are known."""
        dimensions = self.view.layout.model.dimensions
        if plan.context is None or (dimensions and dimensions.encoded and found is None):
            return ()
        from sparql2xq.compiler.normalizer.worlds import unknown_dimensions

        known = [*(dimensions.names if dimensions else ()), *(found or ())]
        return tuple(unknown_dimensions(plan.context.dimensions, known))

    def bind(self, plan: Plan) -> Plan:
        """The query as it is written, with the facts that the mapping gives."""
        if self._graphs is not None and self.derived is not None:
            plan = self._graphs.rewrite(plan, self.view, self.derived.implies)
        return bind(plan, self.view, self.derived.may_match if self.derived else None)

    def specialize(self, plan: Plan, view: View, in_rounds: bool = False) -> Plan:
        """The plan that is run: with what rules imply, narrowed to a view of some documents, and rewritten."""
        if self.entailment is not None:
            plan = self.entailment.rewrite(plan, view, in_rounds)
        if self._graphs is not None:
            plan = self._graphs.rewrite(plan, view)
        if plan.context and (dimensions := view.layout.model.dimensions) and dimensions.lifespans:
            from sparql2xq.compiler.rewrite.worlds.lifespans import within_lifespans

            plan = bind(within_lifespans(plan, plan.context, dimensions.lifespans), view)
        plan = optimize(plan if self.derived is None and view is self.view else bind(plan, view))
        if plan.asked is None:
            return plan
        from sparql2xq.compiler.rewrite.worlds.lowering import lower_blocks

        return lower_blocks(plan, view)

    def check(self, plan: Plan, special: Plan, view: View) -> tuple[str, ...]:
        """The warnings for a bound plan, given what `specialize` made of it for the view."""
        warnings = check(Checker(plan, special, self.view, view, self.derived))
        return warnings if self.entailment is None else (*warnings, *self.entailment.query_warnings(plan, view))

    def translate(self, plan: Plan) -> tuple[Plan, Compiled, tuple[str, ...]]:
        """All stages after `normalize`, for any documents: the plan that is run, its XQuery, and the warnings."""
        refuse_services(plan)
        special = self.specialize(plan := self.bind(plan), self.view)
        return special, emit(special, self.view), self.check(plan, special, self.view)


class Compiled(Protocol):
    @property
    def module(self) -> Module: ...

    @property
    def steps(self) -> Sequence[str]:
        """How it is evaluated, for people."""

    def program(self, keep_indexes: bool) -> tuple[Program, tuple[Column, ...]]: ...

    def standalone(self, query: str, base: str | None) -> str: ...


@dataclass(frozen=True, slots=True)
class CompiledRows:
    answer: forms.Solutions
    module: Module

    @property
    def steps(self) -> Sequence[str]:
        return self.answer.flow.steps

    def program(self, keep_indexes: bool) -> tuple[Program, tuple[Column, ...]]:
        body, columns, is_listed = forms.cells(self.answer, may_list=keep_indexes)
        return self.module.program(body, keep_indexes, is_listed), columns

    def routine(self, arity: int, keep_indexes: bool) -> tuple[Routine, tuple[Column, ...]]:
        body, columns, _ = forms.cells(self.answer, may_list=False)
        return self.module.routine([argument_name(number + 1) for number in range(arity)], body, keep_indexes), columns

    def standalone(self, query: str, base: str | None) -> str:
        return xq.comment(query) + forms.standalone(self.answer, self.module, base)


def emit(plan: Plan, view: View, strategy: Strategy | None = None, statistics: Statistics | None = None) -> Compiled:
    """The XQuery for a plan that is specialized to the view."""
    context = Compilation(plan, view, strategy or Strategy(), statistics, translate)
    if plan.graph_query:
        from sparql2xq.compiler.mql.compiled import compiled_graph

        return compiled_graph(context, plan)
    if plan.asked is not None:
        from sparql2xq.compiler.translator.patterns.worlds.operators import declare_worlds

        declare_worlds(context)
    return CompiledRows(forms.answer(context, plan), context.module)
