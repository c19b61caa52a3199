"""A mapping and its engine: all that answering a query's text takes, and what worker processes inherit."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from collections.abc import Mapping as Table
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from sparql2xq.advice.adviser import Adviser
from sparql2xq.advice.bindings import misfit_bindings, unused_bindings
from sparql2xq.api.arguments import Paths, check_namespace, listed
from sparql2xq.api.mapping import Mapping, as_mapping
from sparql2xq.api.queries import read_query
from sparql2xq.api.templates import Shaped, Templates
from sparql2xq.compiler.patterns.compilation import Strategy
from sparql2xq.compiler.pipeline import Compiled
from sparql2xq.engines.direct import DirectEngine
from sparql2xq.engines.engine import Engine, Reply, Request
from sparql2xq.engines.opening import Data, Limits, open_engine
from sparql2xq.errors import MappingError
from sparql2xq.results.result import Result
from sparql2xq.sparql.algebra import Dataset, Query, Variable
from sparql2xq.terms import Term
from sparql2xq.xquery.program import Output

if TYPE_CHECKING:
    from sparql2xq.engines.inference import Findings

Keep = Callable[[Output], Output]
Opener = Callable[..., Engine]

_MOST_REMEMBERED = 64
_LONGEST_REMEMBERED = 10_000


@dataclass(frozen=True, slots=True)
class Question:
    text: str
    bindings: tuple[tuple[Variable, Term], ...] = ()
    source: str = "query"
    dataset: Dataset | None = None
    """Replaces the query's FROM and FROM NAMED."""
    prefixes: Table[str, str] | None = None
    """Predeclared, over those of the mapping."""
    optimise: bool = True
    is_dump: bool = False
    """The rows are statements."""

    @property
    def is_plain(self) -> bool:
        """Whether the text alone decides the answer."""
        has_more = self.bindings or self.dataset or self.prefixes or self.is_dump
        return isinstance(self.text, str) and self.optimise and not has_more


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


def _parsed(mapping: Mapping, text: str, prefixes: tuple[tuple[str, str], ...], base: str | None, source: str) -> Query:
    model = mapping._model
    if prefixes:
        model = replace(model, prefixes={**model.prefixes, **dict(prefixes)})
    return read_query(text, model, base, None, source)


def _result(question: Question, query: Query, reply: Reply, keep: Keep | None) -> Result:
    output = keep(reply.output) if keep else reply.output
    return Result("CONSTRUCT" if question.is_dump else query.form, reply.columns, output, dict(query.prefixes))


def _refuse_barren_mapping(engine: Engine) -> None:
    """Data with no records gives an empty dump. Records that give no triple at all show a fault in the mapping."""
    if isinstance(engine, DirectEngine) and engine.finds_subjects():
        raise MappingError(
            "the mapping selects nodes in this data, but gives no triple for any of them",
            hint="`sparql2xq validate --mapping FILE DATA` lists the paths that match nothing.",
        )


class Desk:
    def __init__(
        self, data: Data, recipe: Recipe, limits: Limits, findings: Findings | None, opener: Opener = open_engine
    ) -> None:
        self._open_engine = opener
        self._data = data
        self._remembered = lru_cache(_MOST_REMEMBERED)(_parsed)
        self._recipe = recipe
        self._limits = limits
        self._findings = findings
        self.mapping = recipe.made(findings)
        self._lease = _Lease(self._open_engine(data, self.mapping._compiler, limits, any_root=findings is not None))
        self._engines_mapping = self.mapping
        self._adviser = self._new_adviser()
        self._templates = Templates()

    @property
    def engine(self) -> Engine:
        return self._lease.engine

    @property
    def base(self) -> str | None:
        return self._data.base

    @property
    def can_fork(self) -> bool:
        return isinstance(self.engine, DirectEngine) and self.engine.can_fork

    def read(self, question: Question) -> Query:
        is_short = isinstance(question.text, str) and len(question.text) <= _LONGEST_REMEMBERED
        prefixes = tuple((question.prefixes or {}).items())
        query = (self._remembered if is_short else _parsed)(
            self.mapping, question.text, prefixes, self.base, question.source
        )
        if not question.bindings and question.dataset is None:
            return query
        return replace(query, bindings=question.bindings, dataset=question.dataset or query.dataset)

    def compile(self, question: Question) -> Compiled:
        """For any documents: the engine is not asked."""
        return self.mapping._compiler.compile(self.read(question), question.source, Strategy())

    def result(self, question: Question, keep: Keep | None = None) -> Result:
        """`keep` gives the form in which the result holds its output."""
        known = self._templates.answer(question.text) if question.is_plain else None
        if known is None:
            return self.answer(question, self.read(question), keep)
        shape, reply = known
        result = _result(question, shape, reply, keep)
        is_empty = not result
        if self._may_need_advice(question, shape, reply, is_empty):
            result.warnings = self._advice(self.read(question), question.source, reply, is_empty)
        return result

    def answer(self, question: Question, query: Query, keep: Keep | None = None) -> Result:
        """As `result`, for a question that has been read."""
        lease, templates = self._lease, self._templates
        reply = lease.engine.answer(Request(query, question.source, question.optimise))
        if reply.again and question.is_plain:
            templates.learn(question.text, reply.again, self._shaped)
        result = _result(question, query, reply, keep)
        warnings = () if question.is_dump else reply.warnings
        if not warnings:
            warnings = self._advice(query, question.source, reply, not result)
            if warnings and question.is_dump:
                _refuse_barren_mapping(lease.engine)
        result.warnings = (*unused_bindings(question.text, query, question.source), *warnings)
        return result

    def _shaped(self, text: str) -> Shaped:
        assert isinstance(self.engine, DirectEngine)
        return self.engine.shape_of(_parsed(self.mapping, text, (), self.base, "query"))

    def _new_adviser(self) -> Adviser | None:
        # Any other engine would read all the data again for each question.
        return Adviser(self.mapping._compiler, self.engine) if isinstance(self.engine, DirectEngine) else None

    def _may_need_advice(self, question: Question, shape: Query, reply: Reply, is_empty: bool) -> bool:
        """Told without parsing the question."""
        assert self._adviser is not None, "only a direct engine prepares queries"
        if is_empty:
            return not self._adviser.is_plain_miss(shape, question.text, lambda: self.read(question), reply)
        return bool(self._adviser.on_rows(shape, question.source, reply))

    def _advice(self, query: Query, source: str, reply: Reply, is_empty: bool) -> tuple[str, ...]:
        adviser = self._adviser
        misfits = misfit_bindings(query, source, self.mapping._compiler) if is_empty else []
        if misfits or adviser is None:
            return tuple(misfits)
        return tuple((adviser.on_empty if is_empty else adviser.on_rows)(query, source, reply))

    def remap(self, findings: Findings | None) -> bool:
        """Take the mapping that these findings give, and tell whether it is a new one."""
        if findings == self._findings:
            return False
        self.mapping, self._findings = self._recipe.made(findings), findings
        return True

    def refresh(self, findings: Findings | None) -> bool:
        self.remap(findings)
        if changed := self._refresh_engine():
            self._adviser = self._new_adviser()
            self._templates = Templates()
        return changed

    def _refresh_engine(self) -> bool:
        if self.mapping is self._engines_mapping:
            return self.engine.refresh()
        if isinstance(self.engine, DirectEngine):
            self.engine.refresh(self.mapping._compiler)
        else:
            self._reopen()
        self._engines_mapping = self.mapping
        return True

    def _reopen(self) -> None:
        forgiving = replace(self._data, options=replace(self._data.options, skip_invalid=True))
        former, self._lease = self._lease, _Lease(self._open_engine(forgiving, self.mapping._compiler, self._limits))
        weakref.finalize(former, former.engine.close)


@dataclass
class _Lease:
    """Held by each running query, so that an engine that is replaced closes only after the last of them."""

    engine: Engine
