"""Running each plan on a projection of the documents: in memory if that is small enough, and else in shards."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from threading import RLock
from typing import Any

from sparql2xq.base.cancellation import off_the_clock
from sparql2xq.base.janitor import Scratch
from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import XSD, Literal
from sparql2xq.compiler import Arc, Compiler, Sections, Statistics, View, bind, one_cell, optimize
from sparql2xq.compiler.plan import Bgp, Match, Plan
from sparql2xq.documents import Finder, Needs, RootCheck, Source, Surveyed, unpacked_size
from sparql2xq.errors import StoreError, located, temporary_file_error
from sparql2xq.execution.advice.adviser import Adviser
from sparql2xq.execution.advice.probing import Prober
from sparql2xq.execution.data import Data, Limits
from sparql2xq.execution.direct import StoreExecutor
from sparql2xq.execution.executor import Executor, Value
from sparql2xq.execution.memory import fits_in_memory
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.execution.projecting import excerpts
from sparql2xq.execution.projecting.needs import Demand, demand_of
from sparql2xq.execution.projecting.sieves import Names
from sparql2xq.execution.requests import Reply
from sparql2xq.execution.stores.saxon.store import SaxonStore
from sparql2xq.execution.stores.store import StoreChanged
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program
from sparql2xq.syntax.xquery.text import identifier

_ATTEMPTS = 3
_DENSITY = 3
"""A projection has little text, so each of its bytes takes this many times as much memory."""
_FRUGAL_MEMORY = 500_000_000
_SHARE_FOR_FOLDING = 0.4
"""No store holds anything meanwhile."""
_MOST_PROJECTIONS = 8
"""Parsing the whole documents takes about as long."""
_OF_ONE_FORM = frozenset(XSD + name for name in ("integer", "decimal", "double", "float", "date", "dateTime"))
_OUTDATED = (
    "the files have changed since the mapping was inferred, so the answer may lack what is new in them. "
    "Run the command again, or refresh() a connection that infers its own mapping."
)


class _Held(NamedTuple):
    needs: Needs | None
    """None for the whole documents."""
    is_folded: bool
    executor: Executor


class ProjectingExecutor:
    """It holds what the last plan read, and knows the rest of the documents from their specimens."""

    is_embedded = True

    def __init__(self, compiler: Compiler, data: Data, limits: Limits, surveyed: Surveyed, finder: Finder) -> None:
        self._data = replace(data, options=replace(data.options, skip_invalid=False))
        self._limits = limits
        self._surveyed = surveyed
        self._finder = finder
        is_unlimited = limits.memory is None and limits.timeout is None
        self._is_frugal = is_unlimited and surveyed.size > _FRUGAL_MEMORY
        """Whether to keep to a limit of our own, as far as that works. On less data, shards are not worth it."""
        if limits.timeout is not None:  # A worker will do the reading, and is not to report.
            surveyed.options = replace(surveyed.options, progress=None)
            self._data = replace(self._data, options=replace(self._data.options, progress=None))
        self._lock = RLock()
        self._resources = ExitStack()
        self._is_closed = self._has_untold_change = False
        self._answered_by: Executor | None = None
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

    @property
    def names(self) -> Outline:
        return self._profile.outline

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
        reply = self._run(plan)
        if self._has_untold_change and self.compiler.view.layout.model.source == "data":
            return replace(reply, warnings=(*reply.warnings, located(_OUTDATED, plan.source)))
        return reply

    def may_be_ill_typed(self, triple: Match) -> bool:
        """A specimen has a value of each form that the name has, and the datatypes that we infer take all of one."""
        names, specimens = Names(self.view.layout, self.names), self._specimens.profile
        for found in (names.carriers(triple, source) for source in triple.sources):
            if found is None or any(rule.datatype not in _OF_ONE_FORM or rule.members for rule in found.rules):
                return True
            for local, rule in product(found.names, found.rules):
                nodes = f"$documents ! descendant::{'' if found.axis == 'child' else '* ! @'}*:{identifier(local)}"
                test = f"* or (normalize-space() and not(. castable as xs:{rule.datatype.removeprefix(XSD)}))"
                if rule.default or specimens.cells(one_cell(Module({}), f"exists({nodes}[{test}])")) == ["true"]:
                    return True
        return not triple.sources

    def may_repeat(self, triple: Match) -> bool:
        """The translator has mostly asked that of the projection."""
        if not isinstance(executor := self._answered_by, StoreExecutor):
            return True
        for value in (source.object for source in triple.sources):
            if not (isinstance(value, Arc) and isinstance(name := value.edge.test, Name)):
                return True
            is_list = any(getattr(leaf, "is_list", False) for leaf in self.view.layout.leaves(value.edge.target))
            if is_list or executor.profile.settled(partial(Statistics.repeats, name=name)):
                return True
        return not triple.sources

    def cells(self, program: Program, needs: Needs | None) -> list[str]:
        is_whole = needs is None or self.is_encoded or (self._held and self._held.needs is None)
        executor: Any = (self._holding(None) if is_whole else self._hold(needs)).executor
        return list((executor.profile if isinstance(executor, StoreExecutor) else executor).cells(program))

    def _run(self, plan: Plan) -> Reply:
        self._answered_by = None
        if reply := self._on_excerpt(plan, demand := self._demand(plan)):
            return reply
        executor, own = self._ready(plan, demand)
        self._answered_by = executor
        try:
            return replace(executor.run(own), plan=plan)
        except StoreError:
            if not self._is_frugal or isinstance(executor, StoreExecutor):
                raise
        self._let_go()
        self._is_frugal = False
        return self._run(plan)

    def shape_of(self, plan: Plan) -> None:
        """What is held depends on the constants, so nothing is prepared."""

    def prepare(self, plan: Plan, arity: int | None) -> None: ...

    def explain(self, plan: Plan) -> Sections:
        executor, own = self._ready(plan, demand := self._demand(plan))
        return {"Projection": str(demand.least if demand else "the whole documents")} | executor.explain(own)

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
        self._held: _Held | None = None
        self._answered_by = None
        self._resources.close()

    def _start(self, compiler: Compiler) -> None:
        self._let_go()
        self.compiler: Compiler = compiler
        self._projections = 0
        quiet = replace(self._data.options, progress=None)
        distinct = {text or source: source for source, text in self._surveyed.specimens()}
        specimens = [source.with_text(key) if isinstance(key, str) else source for key, source in distinct.items()]
        self._specimens = StoreExecutor(compiler, SaxonStore(specimens, quiet))
        self._profile = _WholeProfile(compiler, self._surveyed, self._specimens.profile, self)
        self._specimens.profile.view = self.view
        self.adviser = Adviser(Prober(compiler, self._profile, self._probe, self))

    def _demand(self, plan: Plan) -> Demand | None:
        return None if self.is_encoded else demand_of(plan, self.view.layout, self._profile.outline)

    def _ready(self, plan: Plan, demand: Demand | None) -> tuple[Executor, Plan]:
        """What holds enough for the plan, and the plan as it is to be run there."""
        _, is_folded, executor = self._holding(demand)
        if is_folded and demand and demand.fold:
            return executor, optimize(bind(demand.fold.plan, executor.view))
        return executor, plan if executor.view is self.view else optimize(bind(plan, executor.view))

    def _probe(self, plan: Plan) -> Reply:
        demand = self._demand(plan)
        if demand and _asks_for_a_term(plan) and not (reply := self._specimens.probe(plan)).is_empty:
            return reply
        if excerpted := self._on_excerpt(plan, demand):
            return excerpted
        executor, own = self._ready(plan, demand)
        return executor.probe(own) if isinstance(executor, StoreExecutor) else executor.run(own)

    def _on_excerpt(self, plan: Plan, demand: Demand | None) -> Reply | None:
        if demand is None or self._held_for(demand):
            return None
        plain = [source for source, specimen in self._surveyed.specimens() if specimen]
        if not (wanted := excerpts.excerpt_for(plan, plain)):
            return None
        (source, steps), skipped = wanted, 0
        with self._on_same_files():
            if unpacked_size(source) > excerpts.RUN_SIZE:
                with off_the_clock():
                    found = self._surveyed.excerpt(source, steps, excerpts.RUN_SIZE)
                if found is None or (steps is None and found.cut & demand.names.subtrees):
                    return None
                source, skipped = source.with_text(found.text), found.skipped
            options = replace(self._data.options, progress=None)
            with closing(SaxonStore([source], options, skipped_records=skipped)) as store:
                reply = self._on(store, bool(skipped)).probe(plan)
        return None if steps is None and reply.may_lack_rows() else reply

    def _on(self, store: SaxonStore, is_cut: bool) -> StoreExecutor:
        executor = StoreExecutor(self.compiler, store)
        executor.profile = Profile(self.compiler.view.layout, store.measure, store.document_iris, is_cut)
        executor.profile.view = self.view
        return executor

    @contextmanager
    def _on_same_files(self) -> Iterator[None]:
        """Nothing that comes of reading them counts, not even a failure, unless they are as they were surveyed."""
        try:
            yield
        except Exception:
            if self._surveyed.is_current():
                raise
        else:
            if self._surveyed.is_current():
                return
        raise StoreChanged("the files have changed")

    def _held_for(self, demand: Demand | None) -> _Held | None:
        if (held := self._held) and held.needs is None:
            return held if demand is None or isinstance(held.executor, StoreExecutor) else None
        return held if held and held.needs and demand and demand.is_met_by(held.needs, held.is_folded) else None

    def _holding(self, demand: Demand | None) -> _Held:
        return self._held_for(demand) or self._hold(demand.least if demand else None)

    def _hold(self, needs: Needs | None) -> _Held:
        self._let_go()
        with self._on_same_files(), off_the_clock():
            held = self._load(needs)
        self._held = held
        return held

    def _load(self, needs: Needs | None) -> _Held:
        sources, is_folded, skipped = self._surveyed.sources, False, 0
        self._projections += 1
        is_time_to_widen = self._projections > _MOST_PROJECTIONS and fits_in_memory(sources, self._limits.memory)
        try:
            if needs := None if is_time_to_widen else needs:
                folder = Scratch()
                self._resources.callback(lambda: folder.remove())  # This also keeps it in being.
                room = int((self._limits.memory or _FRUGAL_MEMORY) * _SHARE_FOR_FOLDING)
                project = partial(self._surveyed.projections, needs, Path(folder.path), room)
                sources, is_folded, skipped = project(may_skip=True)
                if skipped and not fits_in_memory(
                    sources, self._limits.memory, _DENSITY
                ):  # Shards count their own records.
                    sources, _, skipped = project(may_skip=False)
        except OSError as error:
            raise temporary_file_error(error) from error
        return _Held(needs, is_folded, self._resources.enter_context(closing(self._open(sources, needs, skipped))))

    def _open(self, sources: list[Source], needs: Needs | None, skipped: int) -> Executor:
        data, limits = self._data, self._limits
        if self._is_frugal and needs and needs.indivisible is not None and not skipped:
            limits = replace(limits, memory=_FRUGAL_MEMORY)  # Each record counts for itself, so shards lose little.
        if not fits_in_memory(sources, limits.memory, _DENSITY if needs else 1):
            from sparql2xq.execution.shards import ShardExecutor

            return ShardExecutor(self.compiler, data, sources, limits, None, RootCheck())
        options = replace(data.options, progress=None) if needs else data.options
        return self._on(SaxonStore(sources, options, skipped_records=skipped), bool(skipped))


class _WholeProfile(Profile):
    """A question in XQuery may read anything, so it is put to the whole documents."""

    def __init__(self, compiler: Compiler, surveyed: Surveyed, specimens: Profile, owner: ProjectingExecutor) -> None:
        super().__init__(compiler.view.layout, specimens._run, [source.iri for source in surveyed.sources])
        self.outline = specimens.outline
        self.outline.document_count = len(self.document_iris)
        self._owner = owner

    def cells(self, program: Program) -> list[str]:
        return self._owner.cells(program, None)


def _asks_for_a_term(plan: Plan) -> bool:
    """Whether the data has some class or property at all. It does if the specimens do."""
    if plan.form != "ASK" or not isinstance(pattern := plan.select.pattern, Bgp) or len(pattern.matches) != 1:
        return False
    [match] = pattern.matches
    return isinstance(match.subject, Variable) and not isinstance(match.object, Literal)
