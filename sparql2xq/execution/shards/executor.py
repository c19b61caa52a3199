"""Running plans on data that is read in shards."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sparql2xq.base.names import Name
from sparql2xq.base.records import replace
from sparql2xq.base.strictness import Remark
from sparql2xq.base.terms import BOOLEAN, datatype_tag
from sparql2xq.compiler import Compiler, Sections, View, emit
from sparql2xq.compiler.plan import Plan
from sparql2xq.documents import Finder, ReadOptions, RootCheck, Source
from sparql2xq.errors import StoreError, temporary_file_error
from sparql2xq.execution.advice.adviser import Adviser
from sparql2xq.execution.advice.probing import Prober
from sparql2xq.execution.data import Data, Limits
from sparql2xq.execution.executor import Value
from sparql2xq.execution.memory import Budget
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.execution.requests import Reply
from sparql2xq.execution.shards.backend import Backend, Job, Watch
from sparql2xq.execution.shards.blocks import Block
from sparql2xq.execution.shards.filling import Execution
from sparql2xq.execution.shards.inventory import Inventory
from sparql2xq.execution.shards.machine import Machine
from sparql2xq.execution.shards.planner import Planner, Sharding
from sparql2xq.execution.shards.shards import Inspector, Shard
from sparql2xq.execution.shards.tables import Scanned, Unsplittable, describe
from sparql2xq.execution.shards.task_values import at_one_time
from sparql2xq.execution.shards.tasks import Scanning, Work, store_of
from sparql2xq.execution.stores.output import SEPARATOR, TextOutput, output_of
from sparql2xq.syntax.xquery.program import Column, Output, Program, cells_of

if TYPE_CHECKING:
    from sparql2xq.execution.profile.dimensions import DimensionSurvey


class ShardExecutor:
    """Queries take turns, since each uses all workers. No document is kept: each query reads the files again."""

    is_embedded = False
    outline = None

    def __init__(
        self,
        compiler: Compiler,
        data: Data,
        sources: Sequence[Source],
        limits: Limits,
        finder: Finder | None,
        check: RootCheck,
    ) -> None:
        self.compiler = compiler
        self._timeout = limits.timeout
        self._progress = data.options.progress
        # What is skipped is decided once, here, and never by a worker.
        self._options = replace(data.options, skip_invalid=False, progress=None)
        if data.options.catalog:
            self._options = replace(self._options, catalog=data.options.catalog.absolute())
        self._finder = finder
        self._lock = threading.RLock()
        self._is_closed = False
        self._survey: DimensionSurvey | None = None
        with ExitStack() as resources:
            copies = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="sparql2xq-")))
            self._backend = _backend(limits)
            resources.callback(self._backend.close)
            inspector = Inspector(self._options, self._backend.budget, copies, data.options.skip_invalid)
            self._inventory = Inventory(inspector, check)
            with self._job(None) as job:
                self._inventory = self._inventory.updated(sources, job)
            self._inventory.refuse_faults()
            self._start(compiler)
            self._resources = resources.pop_all()

    @property
    def is_encoded(self) -> bool:
        return any(each.account.is_encoded for each in self._inventory.usable)

    @property
    def warnings(self) -> Sequence[str]:
        return [*(self._finder.warnings if self._finder else ()), *self._inventory.warnings]

    @property
    def view(self) -> View:
        return self._planner.view

    @property
    def roots(self) -> frozenset[Name]:
        return frozenset(each.root.name for each in self._inventory.usable if each.root)

    @property
    def names(self) -> Outline:
        self._inventory.refuse_broken_files()
        return Outline(self.cells, len(self._inventory.usable))

    def attempt(self, work: Callable[[], Value]) -> Value:
        if not self._lock.acquire(timeout=self._timeout or -1):
            raise Watch(self._timeout, None).overrun()
        try:
            return work()
        finally:
            self._lock.release()

    def run(self, plan: Plan) -> Reply:
        if not plan.uses_dimensions:
            return self._run(plan)
        from sparql2xq.execution.profile.dimensions import DimensionSurvey

        self._inventory.refuse_broken_files()
        with self._job(self._timeout) as job:
            cells = partial(self.cells, is_cut=self._planner.may_cut(plan, job))
        self._survey = survey = self._survey or DimensionSurvey(self.compiler, cells, is_pooled=True)
        reply = (self._run_graph if plan.graph_query else self._run)(replace(plan, lines=survey.lines))
        return replace(reply, warnings=(*survey.warnings(plan), *reply.warnings))

    def _run_graph(self, plan: Plan) -> Reply:
        choice, is_split = self._planner.for_graph(plan)
        if error := self._planner.misfit(choice):
            raise error
        program, columns = emit(plan, self.view).program(keep_indexes=False)
        with self._job(self._timeout) as job:
            sizes = [each.size for each in choice.shards]
            found = job.each(partial(_cells, program, self._options), choice.shards, sizes)
            output = output_of((cell + SEPARATOR).encode() for cells in found for cell in cells)
        notice = Remark(f"the query cannot be split, so one worker reads all the data: {choice.reason}.")
        return Reply(plan, columns, output, () if is_split else (notice,))

    def _run(self, plan: Plan) -> Reply:
        with self._job(self._timeout) as job:
            self._inventory.refuse_broken_files()
            plan = replace(plan, select=at_one_time(plan.select))
            try:
                output, beside = self._output(plan, self._planner.choose(plan, job), job)
            except Unsplittable as error:
                output, beside = self._output(plan, self._planner.all_in_one(str(error)), job)
        if plan.form == "ASK":
            tag = datatype_tag(BOOLEAN)
            return Reply(plan, (Column("ask", tag),), TextOutput("".join(output.chunks())[len(tag) :]), (), beside)
        return Reply(plan, tuple(map(Column, plan.column_names)), output, (), beside)

    def cells(self, program: Program, is_cut: bool = True) -> list[str]:
        """Those that the program gives for each shard in turn."""
        with self._job(self._timeout) as job:
            shards = self._inventory.shards(is_cut)
            found = job.each(partial(_cells, program, self._options), shards, [each.size for each in shards])
        return [cell for cells in found for cell in cells]

    def shape_of(self, plan: Plan) -> None:
        """Reading the shards takes far longer than compiling, so nothing is prepared."""

    def prepare(self, plan: Plan, arity: int | None) -> None: ...

    def explain(self, plan: Plan) -> Sections:
        with self._job(self._timeout) as job:
            if plan.graph_query:
                choice, is_split = self._planner.for_graph(plan)
            else:
                is_split = bool((choice := self._planner.choose(plan, job)).split)
        runs, largest = (
            sum(bool(each.run) for each in choice.shards),
            max((each.size for each in choice.shards), default=0),
        )
        lines = [
            f"shards: {len(choice.shards):,}, of up to {largest / 1e6:,.1f} MB; runs of records among them: {runs:,}",
            f"workers: {self._backend.budget.workers:,}",
        ]
        if choice.reason:
            lines.append(f"{'no file is cut' if is_split else 'the query is not split'}, because {choice.reason}")
        if error := self._planner.misfit(choice):
            lines.append(error.cause)
        return {"Split": "\n".join([*lines, *(describe(choice.split, plan.prefixes) if choice.split else ())])}

    def refresh(self, compiler: Compiler) -> bool:
        assert self._finder, "projections are made anew"
        with self._job(None) as job:
            before, self._inventory = self._inventory, self._inventory.updated(self._finder.find_again(), job)
            if changed := before.entries != self._inventory.entries or compiler is not self.compiler:
                self._start(compiler)
            return changed

    def close(self) -> None:
        self._is_closed = True
        self._resources.close()

    def _start(self, compiler: Compiler) -> None:
        self.compiler, self._planner, self._survey = compiler, Planner(compiler, self._inventory), None
        self.adviser = Adviser(Prober(compiler, self, self.run))

    @contextmanager
    def _job(self, timeout: float | None) -> Iterator[Job]:
        try:
            with self._lock:
                if self._is_closed:
                    raise StoreError("the store is closed")
                with self._backend.job(Watch(timeout, self._progress)) as job:
                    yield job
        except OSError as error:
            raise temporary_file_error(error) from error

    def _output(self, plan: Plan, choice: Sharding, job: Job) -> tuple[Output, tuple[Output | None, ...]]:
        if error := self._planner.misfit(choice):
            raise error
        if choice.split:
            execution = Execution(choice, choice.split, self._options, self._backend.budget, job)
            answer = _joined(execution.answer())
            return answer, tuple(None if blocks is None else _joined(blocks) for blocks in execution.beside())
        scanning = Scanning(((choice.model_for(Scanned.DATA), work := Work(0, 0, plan)),), self._options)
        return _joined(job.read(job.produce(scanning, list(enumerate(choice.shards)), ()), work.table)), ()


def _joined(blocks: Iterable[Block]) -> Output:
    return output_of(block.text() for block in blocks)


def _cells(program: Program, options: ReadOptions, shard: Shard) -> list[str]:
    with store_of(shard, options) as store:
        return cells_of(store.run(program))


def _backend(limits: Limits) -> Backend:
    if limits.cluster is None:
        return Machine(Budget.of_machine(limits.memory))
    from sparql2xq.execution.shards.cluster import Cluster

    return Cluster(limits.cluster, limits.memory)
