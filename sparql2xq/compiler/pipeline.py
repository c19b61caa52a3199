"""The whole compiler, from a parsed query to XQuery."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace

from sparql2xq.compiler import forms
from sparql2xq.compiler.diagnostics import Domain, Inquiry, check_query
from sparql2xq.compiler.diagnostics.graph_forms import check_described_variables, check_template
from sparql2xq.compiler.entailment import Derived, Entailment
from sparql2xq.compiler.normalizer import normalize
from sparql2xq.compiler.ontology import Ontology
from sparql2xq.compiler.patterns.compilation import Compilation, Strategy
from sparql2xq.compiler.patterns.flow import Flow
from sparql2xq.compiler.patterns.translator import translate
from sparql2xq.compiler.refusals import refuse_unsupported
from sparql2xq.compiler.rules import rewrite_parts
from sparql2xq.compiler.view.layout import Layout, Trust
from sparql2xq.compiler.view.present import Present
from sparql2xq.compiler.view.sources import Sources
from sparql2xq.errors import Position, located
from sparql2xq.mapping.model import MappingModel
from sparql2xq.sparql.algebra import Query, Variable
from sparql2xq.xquery import syntax as xq
from sparql2xq.xquery.library import library
from sparql2xq.xquery.module import Module
from sparql2xq.xquery.program import Column, Program
from sparql2xq.xquery.shielding import shielded

_FRAMES_FOR_THE_DEEPEST_QUERY = 4000


@dataclass(frozen=True, slots=True)
class Compiled:
    plan: Query
    domains: dict[Variable, Domain]
    answer: forms.Answer
    module: Module
    warnings: tuple[str, ...]

    def program(self, keep_indexes: bool) -> tuple[Program, tuple[Column, ...]]:
        body, columns = forms.cells(self.answer)
        return self.module.program(body, keep_indexes), columns

    def standalone(self, base: str | None) -> str:
        body, options = forms.document(self.answer)
        return shielded(self.module.standalone(body, _standalone_inputs(base), options))


class Compiler:
    """Compiles queries for one mapping, whose indexes it builds when they are first needed."""

    def __init__(self, model: MappingModel, entailment: Entailment | None = None) -> None:
        self.sources = Sources(Layout(model, Trust.VALID))
        self.entailment = entailment
        self._ontology = Ontology(model.ontology)

    @property
    def reasons(self) -> bool:
        """Whether answers include inferred triples, which may join facts from any parts of the data."""
        return self.entailment is not None

    @property
    def derived(self) -> Derived | None:
        return None if self.entailment is None else self.entailment.derived(self.sources)

    def build_indexes(self) -> None:
        """Do now what would make the first query on a large mapping slower than the rest."""
        self.sources.layout.build_indexes()
        _ = self.sources.by_predicate, self.sources.computed, library()

    def explain_reasoning(self, query: Query) -> dict[str, str]:
        """Sections for `explain`, by title."""
        if self.entailment is None:
            return {}
        return self.entailment.explanation(normalize(query, self._ontology), self.sources)

    def compile(self, query: Query, source: str, strategy: Strategy, present: Present | None = None) -> Compiled:
        """`present` is the mapping cut down to the documents that the XQuery will run on, if they are known."""
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_FOR_THE_DEEPEST_QUERY))
        warnings: dict[str, None] = {}

        def warn(message: str, at: Position | None) -> None:
            warnings[located(message, source, *(at or ()))] = None

        sources = self.sources if present is None else present.sources

        def translated(plan: Query) -> tuple[Query, forms.Answer, Module]:
            if self.entailment is not None:
                plan = self.entailment.rewrite(plan, sources)
            if strategy.optimise:
                plan = replace(plan, select=rewrite_parts(plan.select, sources))
            context = Compilation(plan, source, sources, strategy, translate, warn)
            return plan, forms.answer(context, plan), context.module

        def solutions() -> Flow:
            return translated(normalize(replace(query, form="SELECT"), self._ontology))[1].flow

        inquiry = Inquiry(normalize(query, self._ontology), self.sources, present, self.derived, warn)
        refuse_unsupported(inquiry.query.select, source)
        domains = check_query(inquiry)
        plan, answer, module = translated(inquiry.query)
        if query.form == "CONSTRUCT":
            check_template(inquiry, answer.flow)
        elif query.form == "DESCRIBE":
            check_described_variables(inquiry, domains, solutions)
        return Compiled(plan, domains, answer, module, tuple(warnings))


def _standalone_inputs(base: str | None) -> dict[str, str]:
    """The variables by which whoever runs the XQuery gives it documents, and says what their IRIs are."""
    return {
        "$documents": "declare variable $documents external := collection();",
        "$base": f"declare variable $base as xs:string? external := {xq.EMPTY if base is None else xq.string(base)};",
        "$folder": "declare variable $folder as xs:string? external := ();",
        "$document-iris": "declare variable $document-iris as xs:string* external :=\n"
        "  $documents ! local:document-iri(., $base, $folder);",
    }
