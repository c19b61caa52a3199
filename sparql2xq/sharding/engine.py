"""The engine for data that is queried in shards."""

from __future__ import annotations

import os
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from sparql2xq.compiler.pipeline import Compiler
from sparql2xq.documents.fit import root_check
from sparql2xq.documents.source import Source
from sparql2xq.documents.spool import remove_own_file
from sparql2xq.engines.engine import Reply, Request
from sparql2xq.engines.finding import Finder
from sparql2xq.engines.memory import Budget
from sparql2xq.engines.opening import Data, Limits
from sparql2xq.errors import StoreError, temporary_file_error
from sparql2xq.sharding.backend import Backend, Job, Watch
from sparql2xq.sharding.blocks import Block
from sparql2xq.sharding.execution import Execution, Setting
from sparql2xq.sharding.inventory import Inventory
from sparql2xq.sharding.machine import Machine
from sparql2xq.sharding.plan import Unsplittable, View, describe
from sparql2xq.sharding.planner import Choice, Planner, Prepared
from sparql2xq.sharding.shards import Inspector
from sparql2xq.sharding.tasks import Scanning, Work
from sparql2xq.stores.output import TextOutput, adopt_output
from sparql2xq.terms import BOOLEAN, datatype_tag
from sparql2xq.xquery.program import Column, Output


class ShardedEngine:
    """Queries take turns, since each uses all workers. No document is kept: each query reads the files again."""

    def __init__(
        self, compiler: Compiler, data: Data, sources: Sequence[Source], limits: Limits, finder: Finder
    ) -> None:
        self._compiler = compiler
        self._timeout = limits.timeout
        self._progress = data.options.progress
        # What is skipped is decided once, here, and never by a worker.
        self._options = replace(data.options, skip_invalid=False, progress=None)
        if data.options.catalog:
            self._options = replace(self._options, catalog=data.options.catalog.absolute())
        self._finder = finder
        self._lock = threading.Lock()
        self._is_closed = False
        with ExitStack() as resources:
            copies = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="sparql2xq-")))
            self._backend = _backend(limits)
            resources.callback(self._backend.close)
            inspector = Inspector(self._options, self._backend.budget, copies, data.options.skip_invalid)
            self._inventory = Inventory(inspector, root_check(compiler.sources.layout.model))
            with self._job(None) as job:
                self._inventory = self._inventory.updated(sources, job)
            self._inventory.refuse_faults()
            self._planner = Planner(compiler, self._inventory)
            self._resources = resources.pop_all()

    @property
    def warnings(self) -> Sequence[str]:
        return [*self._finder.warnings, *self._inventory.warnings]

    def answer(self, request: Request) -> Reply:
        with self._job(self._timeout) as job:
            self._inventory.refuse_broken_files()
            prepared = self._planner.prepare(request)
            try:
                output = _written(self._blocks(request, prepared, self._planner.choose(prepared), job))
            except Unsplittable as error:
                output = _written(self._blocks(request, prepared, self._planner.all_in_one(str(error)), job))
        if prepared.query.form == "ASK":
            tag = datatype_tag(BOOLEAN)
            return Reply((Column("ask", tag),), TextOutput("".join(output.chunks())[len(tag) :]), prepared.warnings)
        return Reply(tuple(map(Column, prepared.names)), output, prepared.warnings)

    def explain(self, request: Request) -> str:
        with self._lock:
            choice = self._planner.choose(self._planner.prepare(request))
        runs, largest = (
            sum(bool(each.run) for each in choice.shards),
            max((each.size for each in choice.shards), default=0),
        )
        lines = [
            f"shards: {len(choice.shards):,}, of up to {largest / 1e6:,.1f} MB; runs of records among them: {runs:,}",
            f"workers: {self._backend.budget.workers:,}",
        ]
        if choice.reason:
            lines.append(f"{'no file is cut' if choice.plan else 'the query is not split'}, because {choice.reason}")
        if error := self._planner.misfit(choice):
            lines.append(error.cause)
        return "\n".join([*lines, *(describe(choice.plan, request.query.prefixes) if choice.plan else ())])

    def refresh(self) -> bool:
        with self._job(None) as job:
            before, self._inventory = self._inventory, self._inventory.updated(self._finder.find_again(), job)
            if changed := before.entries != self._inventory.entries:
                self._planner = Planner(self._compiler, self._inventory)
            return changed

    def close(self) -> None:
        self._is_closed = True
        self._resources.close()

    @contextmanager
    def _job(self, timeout: float | None) -> Iterator[Job]:
        watch = Watch(timeout, self._progress)
        if not self._lock.acquire(timeout=timeout or -1):
            raise watch.overrun()
        try:
            if self._is_closed:
                raise StoreError("the store is closed")
            with self._backend.job(watch) as job:
                yield job
        except OSError as error:
            raise temporary_file_error(error) from error
        finally:
            self._lock.release()

    def _blocks(self, request: Request, prepared: Prepared, choice: Choice, job: Job) -> Iterator[Block]:
        if error := self._planner.misfit(choice):
            raise error
        model_for = partial(self._planner.model, choice.plan)
        if choice.plan:
            setting = Setting(choice.shards, model_for, self._options, self._backend.budget)
            return Execution(choice.plan, request, setting, job).answer()
        # A DESCRIBE has become the CONSTRUCT that it stands for.
        query = replace(prepared.query, form="CONSTRUCT") if prepared.query.form == "DESCRIBE" else prepared.query
        work = Work(0, 0, query, request.source, request.optimise)
        scanning = Scanning(((model_for(View.DATA), work),), self._options)
        return job.read(job.produce(scanning, list(enumerate(choice.shards)), ()), work.table)


def _backend(limits: Limits) -> Backend:
    if limits.cluster is None:
        return Machine(Budget.of_machine(limits.memory))
    from sparql2xq.sharding.cluster import Cluster

    return Cluster(limits.cluster, limits.memory)


def _written(blocks: Iterable[Block]) -> Output:
    descriptor, name = tempfile.mkstemp(prefix="sparql2xq-")
    try:
        with open(descriptor, "wb") as file:
            file.writelines(block.text() for block in blocks)
        return adopt_output(name)
    except BaseException:
        remove_own_file(name, os.getpid())
        raise
