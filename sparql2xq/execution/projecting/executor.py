"""Running each plan on a projection of the documents: in memory if that is small enough, and else in shards."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from threading import RLock

from sparql2xq.base.janitor import Scratch
from sparql2xq.base.records import replace
from sparql2xq.base.terms import Literal
from sparql2xq.compiler import Compiler, Sections, TripleSource, View, bind, optimize
from sparql2xq.compiler.plan import Bgp, Plan
from sparql2xq.documents import Finder, Needs, RootCheck, Source, Surveyed
from sparql2xq.errors import StoreError, temporary_file_error
from sparql2xq.execution.advice.adviser import Adviser
from sparql2xq.execution.advice.probing import Prober
from sparql2xq.execution.data import Data, Limits
from sparql2xq.execution.direct import StoreExecutor
from sparql2xq.execution.executor import Executor, Value
from sparql2xq.execution.memory import fits_in_memory
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.projecting.needs import needs_of, needs_of_source
from sparql2xq.execution.requests import Reply
from sparql2xq.execution.stores.saxon.store import SaxonStore
from sparql2xq.execution.stores.store import StoreChanged
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery.program import Output, Program

_ATTEMPTS = 3
_MOST_PROJECTIONS = 8
"""Parsing the whole documents takes about as long."""


class ProjectingExecutor:
    """It holds what the last plan read, and knows the rest of the documents from their specimens."""

    is_embedded = True

    def __init__(self, compiler: Compiler, data: Data, limits: Limits, surveyed: Surveyed, finder: Finder) -> None:
        self._data = replace(data, options=replace(data.options, skip_invalid=False))
        self._limits = limits
        self._surveyed = surveyed
        self._finder = finder
        self._lock = RLock()
        self._resources = ExitStack()
        self._is_closed = self._has_untold_change = False
        self._start(compiler)

    @property
    def view(self) -> View:
        return self._profile.view

    @property
    def is_encoded(self) -> bool:
        return self._surveyed.is_encoded

    @property
    def warnings(self) -> Sequence[str]:
        return [*self._finder.warnings, *self._surveyed.warnings]

    def attempt(self, work: Callable[[], Value]) -> Value:
        with self._lock:
            for _ in range(_ATTEMPTS):
                self._refuse_if_closed()
                self._surveyed.refuse_broken_files()
                try:
                    return work()
                except StoreChanged:
                    self._has_untold_change = self.refresh(self.compiler)
        raise StoreError(f"the files changed during each of {_ATTEMPTS} attempts at the query")

    def run(self, plan: Plan) -> Reply:
        self._profile.expected = None
        executor = self._holding(self._needs(plan))
        return executor.run(self._for(executor, plan))

    def shape_of(self, plan: Plan) -> None:
        """What is held depends on the constants, so nothing is prepared."""

    def prepare(self, plan: Plan, arity: int) -> None: ...

    def explain(self, plan: Plan) -> Sections:
        executor = self._holding(needs := self._needs(plan))
        return {"Projection": str(needs or "the whole documents")} | executor.explain(self._for(executor, plan))

    def refresh(self, compiler: Compiler) -> bool:
        with self._lock:
            self._refuse_if_closed()
            if changed := self._surveyed.refresh(self._finder.find_again()) or compiler is not self.compiler:
                self._start(compiler)
            changed, self._has_untold_change = changed or self._has_untold_change, False
            return changed

    def close(self) -> None:
        self._is_closed = True
        self._let_go()

    def _refuse_if_closed(self) -> None:
        if self._is_closed:
            raise StoreError("the store is closed")

    def _let_go(self) -> None:
        self._held: tuple[Needs | None, Executor] | None = None
        self._resources.close()

    def _start(self, compiler: Compiler) -> None:
        self._let_go()
        self.compiler: Compiler = compiler
        self._projections = 0
        quiet = replace(self._data.options, progress=None)
        self._specimens = StoreExecutor(compiler, SaxonStore(self._surveyed.specimens(), quiet))
        self._profile = _WholeProfile(compiler, self._surveyed, self._specimens.profile, self._store_for)
        self._specimens.profile.view = self.view
        self.adviser = Adviser(Prober(compiler, self._profile, self._probe))

    def _needs(self, plan: Plan) -> Needs | None:
        return None if self.is_encoded else needs_of(plan, self.view.layout, self._profile.outline)

    def _for(self, executor: Executor, plan: Plan) -> Plan:
        return plan if executor.view is self.view else optimize(bind(plan, executor.view))

    def _probe(self, plan: Plan) -> Reply:
        needs = self._needs(plan)
        if needs and _asks_for_a_term(plan) and not (reply := self._specimens.probe(plan)).is_empty:
            return reply
        executor = self._holding(needs)
        return executor.probe(plan) if isinstance(executor, StoreExecutor) else executor.run(self._for(executor, plan))

    def _store_for(self, needs: Needs | None) -> Profile:
        if isinstance(executor := self._holding(needs), StoreExecutor):
            return executor.profile
        raise StoreError("the documents are not in one store")

    def _holding(self, needs: Needs | None) -> Executor:
        if self._held and (self._held[0] is None or (needs and self._held[0].covers(needs))):
            is_whole_in_shards = self._held[0] is None and not isinstance(self._held[1], StoreExecutor)
            if needs is None or not is_whole_in_shards:
                return self._held[1]
        self._let_go()
        sources, self._projections = self._surveyed.sources, self._projections + 1
        if self._projections > _MOST_PROJECTIONS and fits_in_memory(sources, self._limits.memory):
            needs = None
        try:
            if needs:
                self._resources.callback((folder := Scratch()).remove)
                sources = self._surveyed.projections(needs, Path(folder.path))
        except OSError as error:
            raise temporary_file_error(error) from error
        if not self._surveyed.is_current():
            raise StoreChanged("the files have changed")
        self._held = needs, self._resources.enter_context(closing(self._open(sources, is_whole=needs is None)))
        return self._held[1]

    def _open(self, sources: Sequence[Source], is_whole: bool) -> Executor:
        data, limits = self._data, self._limits
        if not fits_in_memory(sources, limits.memory):
            from sparql2xq.execution.shards import ShardExecutor

            return ShardExecutor(self.compiler, data, sources, limits, None, RootCheck())
        options = data.options if is_whole else replace(data.options, progress=None)
        executor = StoreExecutor(self.compiler, SaxonStore(sources, options))
        executor.profile.view = self.view
        return executor


class _WholeProfile(Profile):
    """A question in XQuery is put to what holds the sources that were said to be read, or else to all documents."""

    def __init__(
        self, compiler: Compiler, surveyed: Surveyed, specimens: Profile, holding: Callable[[Needs | None], Profile]
    ) -> None:
        super().__init__(compiler.view.layout, self._measure, [source.iri for source in surveyed.sources])
        self.outline = specimens.outline
        self.outline.document_count = len(self.document_iris)
        self.expected: TripleSource | None = None
        self._holding = holding

    def expect(self, source: TripleSource) -> None:
        self.expected = source

    def _measure(self, program: Program) -> Output:
        needs = needs_of_source(self.expected, self.view.layout, self.outline) if self.expected else None
        return self._holding(needs)._run(program)


def _asks_for_a_term(plan: Plan) -> bool:
    """Whether the data has some class or property at all. It does if the specimens do."""
    if plan.form != "ASK" or not isinstance(pattern := plan.select.pattern, Bgp) or len(pattern.matches) != 1:
        return False
    [match] = pattern.matches
    return isinstance(match.subject, Variable) and not isinstance(match.object, Literal)
