"""A mapping and its executor: all that answering a query takes, and what worker processes hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from sparql2xq import execution
from sparql2xq.api.additions import with_dimensions, with_graphs, with_reasoning
from sparql2xq.api.arguments import Paths, check_namespace, listed
from sparql2xq.api.mapping import Mapping, adapted, as_mapping, check_fit_types, has_links, with_links
from sparql2xq.api.queries import read_query
from sparql2xq.base.records import dataclass, replace
from sparql2xq.compiler import Compiler, unused_bindings
from sparql2xq.compiler.plan import Plan, format_plan
from sparql2xq.errors import StoreError, UnsupportedQueryError
from sparql2xq.execution import LONGEST_REMEMBERED, Executor, QueryRequest, Reply, Statements
from sparql2xq.results import Result
from sparql2xq.syntax.sparql.algebra import Query
from sparql2xq.syntax.xquery.program import Output

if TYPE_CHECKING:
    from sparql2xq.compiler import Names, View
    from sparql2xq.execution import Data, Findings, Inference
    from sparql2xq.mapping import GraphFiles
    from sparql2xq.reports import Counts

_MOST_REMEMBERED = 64
_MISSED_BY_DUMP = (
    "the mapping puts triples in named graphs, which this dump leaves out. "
    "For all of them, use --format nquads, or named_graphs=True."
)
_AFTER_THE_CALLS = "It is made once each SERVICE has answered, and explain calls none."


@dataclass(frozen=True, slots=True)
class Recipe:
    """How a mapping is made."""

    mapping: Mapping | None
    """With None, it is inferred, and follows the data."""
    ontology: Sequence[str] = ()
    rules: Sequence[str] = ()
    strings: bool = False
    namespace: str | None = None
    links: bool = False
    """Whether to look for pointers in the data."""
    fit_types: bool = False
    dimensions: Sequence[str] = ()
    graphs: GraphFiles | None = None

    def __post_init__(self) -> None:
        check_namespace(self.namespace)
        check_fit_types(self.fit_types, is_guessing=self.mapping is None and not self.strings)

    @classmethod
    def checked(
        cls,
        mapping: Mapping | Paths | None,
        ontology: Paths,
        rules: Paths,
        links: bool = False,
        fit_types: bool = False,
    ) -> Recipe:
        given = None if mapping is None else as_mapping(mapping)
        links = links or (given is not None and has_links(given))
        return cls(given, listed(ontology, "ontology"), listed(rules, "rules"), links=links, fit_types=fit_types)

    def inference(self, data: Data, is_encoded: bool = False) -> Inference | None:
        """If the mapping depends on the data."""
        if self.mapping is not None and not (self.links or is_encoded):
            return None
        from sparql2xq.execution import Inference

        return Inference(data, self.mapping._model if self.mapping else None, self.strings, self.links)

    def made(self, findings: Findings | None) -> Mapping:
        mapping = self.mapping
        if findings and findings.structure:
            from sparql2xq.mapping import inferred_model

            mapping = Mapping(inferred_model(findings.structure, self.namespace, self.fit_types))
        assert mapping is not None
        mapping = with_graphs(with_links(mapping, self.links), self.graphs)
        if self.ontology or self.rules:
            mapping = with_reasoning(mapping, self.ontology, self.rules)
        mapping = with_dimensions(mapping, self.dimensions)
        return adapted(mapping, findings) if findings else mapping


class Session:
    def __init__(
        self, recipe: Recipe, findings: Findings | None, base: str | None, open_executor: Callable[[Compiler], Executor]
    ) -> None:
        self._recipe = recipe
        self._findings = findings
        self.base = base
        self.mapping = recipe.made(findings)
        self.executor = open_executor(self.mapping._compiler)
        self._remembered = lru_cache(_MOST_REMEMBERED)(_parsed)
        self._statements = Statements(self.normalize)
        self.names: tuple[View, Names, dict[object, bool]] | None = None
        """What MQL has found out about the documents, and its screens' results. They hold as long as the view does."""

    def answer(
        self, request: QueryRequest, plan: Plan | None = None, run: Callable[[Plan], Reply] | None = None
    ) -> Reply:
        """The way of a query."""
        compiler, executor = self.executor.compiler, self.executor
        plan, warnings = plan or self.normalize(request), tuple[str, ...]()
        if compiler.entailment:
            execution.measure_classes(executor)
        if request.is_ours:
            return self._run(plan)
        if plan.has_services:
            plan, warnings = execution.with_replies(plan, request.permit, self._run)
        special = compiler.specialize(plan := compiler.bind(plan), executor.view)
        warnings += () if request.is_dump else compiler.check(plan, special, executor.view)
        if request.is_dump and plan.form == "CONSTRUCT" and compiler.view.layout.model.has_named_graphs:
            warnings += (_MISSED_BY_DUMP,)
        inquiry = executor.adviser.inquiry(plan, warnings, request.is_dump)
        try:
            reply = (run or executor.run)(inquiry.with_questions(special))
        except StoreError as error:
            # What only the data can tell of a query's contexts is still a fault of the query.
            if cause := error.cause.partition("contexts refused: ")[2]:
                raise UnsupportedQueryError(cause, plan.source) from None
            raise
        return replace(reply, warnings=inquiry.warnings(reply))

    def _run(self, plan: Plan) -> Reply:
        compiler = self.executor.compiler
        return self.executor.run(compiler.specialize(compiler.bind(plan), self.executor.view))

    def result(self, request: QueryRequest, keep: Callable[[Output], Output] | None = None) -> Result:
        """As `answer`, behind the cache of statements. `keep` gives the form in which the result holds its output."""
        known = self.executor.warnings
        cached = partial(self._statements.answer, self.executor, request, self.answer)
        reply = self.executor.attempt(partial(self.answer, request) if request.is_ours else cached)
        # A database may have changed, and have new warnings.
        news = [warning for warning in self.executor.warnings if warning not in known]
        warnings = (
            *news,
            *unused_bindings(request.text, reply.plan),
            *self.executor.compiler.unknown_dimensions(reply.plan),
            *reply.warnings,
        )
        assert reply.plan.form != "MQL"
        form, output = "CONSTRUCT" if request.is_dump else reply.plan.form, keep(reply.output) if keep else reply.output
        return Result(form, reply.columns, output, dict(reply.plan.prefixes), warnings)

    def explain(self, request: QueryRequest) -> tuple[str, tuple[str, ...]]:
        """With the warnings that need no answer."""
        from sparql2xq.compiler import format_sections, plan_sections

        def explained() -> tuple[str, tuple[str, ...]]:
            compiler, view, normalized = self.executor.compiler, self.executor.view, self.normalize(request)
            if normalized.has_services:
                execution.refuse_unnamed(normalized, request.permit)
                return format_sections({"Algebra": format_plan(normalized), "Plan": _AFTER_THE_CALLS}), ()
            if compiler.entailment:
                execution.measure_classes(self.executor)
            special = compiler.specialize(plan := compiler.bind(normalized), view)
            sections = plan_sections(compiler, normalized, special, view)
            sections |= (
                execution.round_sections(self.executor, plan) if ", recursive\n" in sections.get("Rules", "") else {}
            )
            sections |= self.executor.explain(special)
            return format_sections(sections), compiler.check(plan, special, view)

        return self.executor.attempt(explained)

    def left_out(self, _request: QueryRequest) -> str | None:
        """How much of the data the mapping does not cover."""
        return self.executor.attempt(lambda: self.executor.adviser.left_out())

    def tallied(self, _request: QueryRequest) -> Counts | None:
        from sparql2xq.reports import tallied

        return self.executor.attempt(lambda: tallied(self.executor))

    def described(self, request: QueryRequest) -> list[tuple[str, str, str, str | None]] | None:
        """The request's text lists the nodes."""
        from sparql2xq.reports import described

        return self.executor.attempt(lambda: described(self.executor, request.text.split(" ")))

    def parse(self, request: QueryRequest) -> Query:
        is_short = isinstance(request.text, str) and len(request.text) <= LONGEST_REMEMBERED
        parse = self._remembered if is_short else _parsed
        query = request.parsed or parse(self.mapping, request.text, request.prefixes, self.base, request.source)
        if not request.bindings and request.dataset is None:
            return query
        return replace(query, bindings=request.bindings, dataset=request.dataset or query.dataset)

    def normalize(self, request: QueryRequest) -> Plan:
        compiler = self.mapping._compiler
        plan = compiler.normalize(self.parse(request), request.source, request.optimise)
        return compiler.in_worlds(plan, *request.worlds)

    def remap(self, findings: Findings | None, given: Mapping | None = None) -> bool:
        """Take the mapping that these and the RDF files now give, and tell whether it is a new one."""
        graphs = self.mapping._model.graphs
        if given is not None:
            self._recipe = replace(self._recipe, mapping=given)
        if graphs is not None and (fresh := graphs.refreshed()) is not graphs:
            self._recipe = replace(self._recipe, graphs=fresh)
        elif findings == self._findings and given is None:
            return False
        self.mapping, self._findings = self._recipe.made(findings), findings
        return True

    def refresh(self, findings: Findings | None, given: Mapping | None = None) -> bool:
        self.remap(findings, given)
        return self.executor.refresh(self.mapping._compiler)


def _parsed(mapping: Mapping, text: str, prefixes: tuple[tuple[str, str], ...], base: str | None, source: str) -> Query:
    return read_query(text, {**mapping._model.prefixes, **dict(prefixes)}, base, None, source)
