"""Running tasks on a Dask cluster, which schedules, shuffles, spills and retries. Blocks are the items of its bags.

A Dask worker hands each task to a process of its own. Saxon would otherwise hold the worker's interpreter, so that it
missed its heartbeats, and keep memory that Dask cannot spill.
"""

from __future__ import annotations

import logging
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, lru_cache, partial
from operator import itemgetter
from typing import Any
from uuid import uuid4

from sparql2xq.base.cancellation import check_output_size, largest_answer
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import Sparql2xqError, Sparql2xqWarning, StoreError, TimeLimitError, located
from sparql2xq.execution.memory import Budget
from sparql2xq.execution.shards.backend import (
    Batch,
    Item,
    Merge,
    Result,
    Watch,
    call_apart,
    listed,
    merged,
    shard_workers,
)
from sparql2xq.execution.shards.blocks import Block, Dealing, Header
from sparql2xq.execution.workers import Pool

try:
    import dask.bag
    import distributed
except ImportError:
    raise StoreError("a cluster needs Dask", hint="pip install 'dask[distributed]' fsspec") from None

bags: Any = dask.bag
scheduling: Any = distributed

_LOOPBACK = "127.0.0.1"
_ADDRESS = lazy_regex(r"(?:(?:tcp|tls|wss?)://)?(?:[\w.-]+|\[[0-9A-Fa-f:.]+\]):[0-9]{1,5}")
_ADDRESS_HINT = "Give the address of a Dask scheduler that has workers, like tcp://host:8786, or local."
_RETRIES = 2
_SECONDS_TO_CONNECT = 10
_SECONDS_IN_SILENCE = 2
_SECONDS_FOR_A_WORKER = 60
_ASSUMED_MEMORY_OF_A_THREAD = 2_000_000_000
# Local workers share the caller's process. If that is large, they would pause for good.
_IGNORING_PROCESS_MEMORY = {"distributed.worker.memory.pause": False, "distributed.worker.memory.spill": False}
_LOCK = threading.Lock()


class Cluster:
    """`limit` is for each thread of a worker; on a local cluster, for all processes together."""

    def __init__(self, address: str, limit: int | None) -> None:
        if address != "local" and not _ADDRESS.fullmatch(address):
            raise StoreError("this is not the address of a cluster", address, hint=_ADDRESS_HINT)
        self._resources = ExitStack()
        self._name = address
        # Local clusters share this process, and each ends only the processes of its own.
        self._owner = uuid4().hex if address == "local" else ""
        try:
            own = Budget.of_machine(limit) if address == "local" else None
            with dask.config.set(_IGNORING_PROCESS_MEMORY) if own else nullcontext():
                self._address = self._start_local(own).scheduler_address if own else address
            self._client = self._connect()
            self.budget = own or self._budget(limit)
        except BaseException:
            self.close()
            raise

    def _connect(self) -> Any:
        try:
            client = scheduling.Client(self._address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
            self._resources.callback(client.close)
            self._wait_for_a_worker(client)
        except (OSError, ValueError) as error:
            raise StoreError(f"the cluster cannot be used: {error}", self._name, hint=_ADDRESS_HINT) from error
        return client

    def _wait_for_a_worker(self, client: Any) -> None:
        with suppress(TimeoutError):
            client.wait_for_workers(1, timeout=_SECONDS_IN_SILENCE)
            return
        note = f"the cluster has no worker; waiting up to {_SECONDS_FOR_A_WORKER:g} s for one."
        warnings.warn(located(note, self._name), Sparql2xqWarning, stacklevel=2)
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise TimeoutError("no worker has joined it") from None

    def _start_local(self, budget: Budget) -> Any:
        self._resources.callback(lambda: _processes(self._owner, budget.process).close())
        cluster = scheduling.LocalCluster(
            n_workers=budget.workers,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host=_LOOPBACK,
            dashboard_address=None,
            # Even with no dashboard, the scheduler would take the usual port for its health checks.
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=budget.process * budget.workers,
            local_directory=self._resources.enter_context(tempfile.TemporaryDirectory(prefix="sparql2xq-")),
            silence_logs=logging.CRITICAL,
        )
        return self._resources.enter_context(cluster)

    def _budget(self, limit: int | None) -> Budget:
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        least = min((each["memory_limit"] or 0) // each["nthreads"] or _ASSUMED_MEMORY_OF_A_THREAD for each in workers)
        # The other half is for the blocks that the Dask worker holds.
        return Budget.of_workers(sum(each["nthreads"] for each in workers), limit or least // 2)

    @contextmanager
    def job(self, watch: Watch) -> Iterator[_Job]:
        if self._client.status != "running":
            self._client.close()
            self._client = self._connect()
        job = _Job(self._client, partial(_processes, self._owner, self.budget.process), watch)
        try:
            yield job
        except BaseException as error:
            job.abandon()
            if explained := self._explained(error, watch):
                raise explained from error
            raise
        job.release()

    def _explained(self, error: BaseException, watch: Watch) -> StoreError | None:
        if isinstance(error, TimeLimitError):
            return watch.overrun()
        if isinstance(error, Sparql2xqError | KeyboardInterrupt):
            return None
        # Dask shows the loss of its scheduler by errors of many kinds.
        if self._client.status != "running" or getattr(error, "reason", None) == "scheduler-connection-lost":
            hint = "The next query connects again."
            return StoreError("the connection to the scheduler was lost", self._name, hint=hint)
        if isinstance(error, TimeoutError):
            return watch.overrun()
        if isinstance(error, (scheduling.KilledWorker, scheduling.CancelledError, OSError, ImportError)):
            hint = "Each worker needs the same release of sparql2xq, and enough memory."
            return StoreError(f"the cluster has failed: {error}", self._name, hint=hint)
        return None

    def close(self) -> None:
        self._resources.close()


class _Job:
    may_repeat_tasks = True

    def __init__(self, client: Any, processes: Callable[[], Pool[None]], watch: Watch) -> None:
        self._client = client
        self._processes = processes
        self._watch = watch
        self._futures: list[Any] = []
        self._name = uuid4().hex

    def release(self) -> None:
        for future in self._futures:
            future.release()

    def abandon(self) -> None:
        """Dask cannot end a task that has started, so the workers are told to."""
        self.release()
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(_abandon, self._name, on_error="ignore")

    def each(self, function: Callable[[Item], Result], items: Sequence[Item], weights: Sequence[int]) -> list[Result]:
        futures = self._computed(_one_each(items).map(self._apart(function)), weights) if items else []
        return [result for [result] in self._client.gather(futures)]

    def produce(
        self, function: Callable[[Item], Iterable[Block]], items: Sequence[Item], weights: Sequence[int]
    ) -> Batch:
        if not items:
            return Batch([], [])
        return self._batch(_one_each(items).map(self._apart(partial(listed, function))).flatten(), weights)

    def exchange(self, batches: Sequence[Batch], dealing: Dealing, merge: Merge) -> Batch:
        tables = dealing.copied.union(dealing.keys)
        futures = [future for batch in batches for future, held in batch.stored if held & tables]
        # These see to it that each partition is merged, even an empty one.
        markers = [(partition, None) for partition in range(dealing.partitions)]
        parts = [bags.from_sequence(markers, npartitions=max(1, dealing.partitions - len(futures)))]
        if futures:
            parts.append(bags.from_delayed(futures).map(self._apart(partial(listed, dealing))).flatten())
        # The tasks of a shuffle grow faster than its parts, so it gets one for each partition and not for each shard.
        dealt = bags.concat(parts).repartition(npartitions=dealing.partitions)
        if dealing.partitions == 1:
            hands = dealt.map_partitions(_as_one_hand)
        else:
            hands = dealt.groupby(itemgetter(0), shuffle="tasks")
        return self._batch(hands.map(self._apart(partial(merged, merge))).flatten(), ())

    def read(self, batch: Batch, table: int) -> Iterator[Block]:
        for future in (future for future, held in batch.stored if table in held):
            blocks = future.result(self._watch.seconds_left())
            yield from (block for block in blocks if block.header.table == table)

    def _apart(self, function: Callable[[Any], Result]) -> Callable[[Any], Result]:
        return _Apart(function, self._processes, self._name, self._watch.seconds_left(), largest_answer())

    def _batch(self, blocks: Any, weights: Sequence[int]) -> Batch:
        """It stores each part of the bag as a future, with the tables that have blocks in it."""
        futures = self._computed(blocks, weights)
        headers = self._client.gather(self._finished(self._client.map(_headers, futures), ()))
        check_output_size(sum(header.size for part in headers for header in part))
        stored = [(future, {each.table for each in part}) for future, part in zip(futures, headers, strict=True)]
        return Batch([header for part in headers for header in part], stored)

    def _computed(self, bag: Any, weights: Sequence[int]) -> list[Any]:
        futures = scheduling.futures_of(self._client.persist(bag, retries=_RETRIES))
        return self._finished(sorted(futures, key=lambda future: future.key[1]), weights)

    def _finished(self, futures: list[Any], weights: Sequence[int]) -> list[Any]:
        self._futures += futures
        for future in self._watch.finished(futures, weights):
            if future.status in ("error", "cancelled"):
                future.result()
        return futures


def _as_one_hand(dealt: Iterable[tuple[int, Block | None]]) -> list[tuple[int, list[tuple[int, Block | None]]]]:
    return [(0, list(dealt))]


def _one_each(items: Sequence[object]) -> Any:
    return bags.from_sequence(items, partition_size=1)


@dataclass(frozen=True)
class _Apart:
    """Calls a function in the worker's own process for Saxon."""

    function: Callable[[Any], Any]
    processes: Callable[[], Pool[None]]
    job: str
    seconds: float | None
    largest: float
    token: str = field(default_factory=lambda: uuid4().hex)

    def __call__(self, argument: object) -> Any:
        call = partial(self.function, argument)
        return call_apart(self.processes(), call, _abandonment(self.job), self.seconds, self.largest)

    def __dask_tokenize__(self) -> str:
        """The files may have changed, so no result of another job will do."""
        return self.token


@cache
def _processes(_owner: str, largest: int) -> Pool[None]:
    return shard_workers(largest)


def _abandonment(job: str) -> threading.Event:
    with _LOCK:
        return _event_of(job)


@lru_cache(maxsize=1000)
def _event_of(_job: str) -> threading.Event:
    return threading.Event()


def _abandon(job: str) -> None:
    """End its calls, also those that are yet to come."""
    _abandonment(job).set()


def _headers(blocks: list[Block]) -> list[Header]:
    return [block.header for block in blocks]
