"""A mapping and its executor: all that answering a query takes, and what worker processes hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from sparql2xq.api.arguments import Paths, check_namespace, listed
from sparql2xq.api.mapping import Mapping, as_mapping
from sparql2xq.api.queries import read_query
from sparql2xq.compiler.checks.unbound import unused_bindings
from sparql2xq.compiler.explanation import explanation, plan_sections
from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.compiler.plan import Plan
from sparql2xq.engines.engine import Engine, QueryRequest, Reply
from sparql2xq.engines.statements import LONGEST_REMEMBERED, Statements
from sparql2xq.results.result import Result
from sparql2xq.sparql.algebra import Query
from sparql2xq.xquery.program import Output

if TYPE_CHECKING:
    from sparql2xq.engines.inference import Findings

_MOST_REMEMBERED = 64


@dataclass(frozen=True, slots=True)
class Recipe:
    """How a mapping is made."""

    mapping: Mapping | None
    """With None, it is inferred, and follows the data."""
    ontology: Sequence[str] = ()
    rules: Sequence[str] = ()
    strings: bool = False
    namespace: str | None = None

    def __post_init__(self) -> None:
        check_namespace(self.namespace)

    @classmethod
    def checked(cls, mapping: Mapping | Paths | None, ontology: Paths, rules: Paths) -> Recipe:
        given = None if mapping is None else as_mapping(mapping)
        return cls(given, listed(ontology, "ontology"), listed(rules, "rules"))

    def made(self, findings: Findings | None) -> Mapping:
        plain = Mapping(findings.model(self.namespace)) if findings else self.mapping
        assert plain is not None
        return plain._with_reasoning(self.ontology, self.rules) if self.ontology or self.rules else plain


class Desk:
    def __init__(
        self, recipe: Recipe, findings: Findings | None, base: str | None, open_executor: Callable[[Compiler], Engine]
    ) -> None:
        self._recipe = recipe
        self._findings = findings
        self.base = base
        self.mapping = recipe.made(findings)
        self.engine = open_executor(self.mapping._compiler)
        self._remembered = lru_cache(_MOST_REMEMBERED)(_parsed)
        self._statements = Statements(self.normalize)

    def answer(self, request: QueryRequest) -> Reply:
        """The way of a query."""
        compiler, executor = self.engine.compiler, self.engine
        plan = compiler.bind(self.normalize(request))
        special = compiler.specialize(plan, executor.view)
        warnings = () if request.is_dump else compiler.check(plan, special, executor.view)
        reply = executor.run(special)
        if not warnings and executor.adviser:
            warnings = executor.adviser.advise(plan, reply, request.is_dump)
        return replace(reply, warnings=warnings)

    def result(self, request: QueryRequest, keep: Callable[[Output], Output] | None = None) -> Result:
        """As `answer`, behind the cache of statements. `keep` gives the form in which the result holds its output."""
        known = self.engine.warnings
        reply = self.engine.attempt(partial(self._statements.answer, self.engine, request, self.answer))
        # A database may have changed, and have new warnings.
        news = [warning for warning in self.engine.warnings if warning not in known]
        warnings = (*news, *unused_bindings(request.text, reply.plan), *reply.warnings)
        form, output = "CONSTRUCT" if request.is_dump else reply.plan.form, keep(reply.output) if keep else reply.output
        return Result(form, reply.columns, output, dict(reply.plan.prefixes), warnings)

    def explain(self, request: QueryRequest) -> tuple[str, tuple[str, ...]]:
        """With the warnings that need no answer."""

        def explained() -> tuple[str, tuple[str, ...]]:
            compiler, view, normalized = self.engine.compiler, self.engine.view, self.normalize(request)
            special = compiler.specialize(plan := compiler.bind(normalized), view)
            sections = plan_sections(compiler, normalized, special, view) | self.engine.explain(special)
            return explanation(sections), compiler.check(plan, special, view)

        return self.engine.attempt(explained)

    def parse(self, request: QueryRequest) -> Query:
        is_short = isinstance(request.text, str) and len(request.text) <= LONGEST_REMEMBERED
        parse = self._remembered if is_short else _parsed
        query = parse(self.mapping, request.text, request.prefixes, self.base, request.source)
        if not request.bindings and request.dataset is None:
            return query
        return replace(query, bindings=request.bindings, dataset=request.dataset or query.dataset)

    def normalize(self, request: QueryRequest) -> Plan:
        return self.mapping._compiler.normalize(self.parse(request), request.source, request.optimise)

    def remap(self, findings: Findings | None) -> bool:
        """Take the mapping that these findings give, and tell whether it is a new one."""
        if findings == self._findings:
            return False
        self.mapping, self._findings = self._recipe.made(findings), findings
        return True

    def refresh(self, findings: Findings | None) -> bool:
        self.remap(findings)
        return self.engine.refresh(self.mapping._compiler)


def _parsed(mapping: Mapping, text: str, prefixes: tuple[tuple[str, str], ...], base: str | None, source: str) -> Query:
    return read_query(text, {**mapping._model.prefixes, **dict(prefixes)}, base, None, source)
