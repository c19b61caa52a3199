"""What a plan needs of whatever runs its tasks. Functions and their arguments must be fit for pickling."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeAlias, TypeVar

from sparql2xq.base.cancellation import answers_up_to, patience
from sparql2xq.base.records import dataclass
from sparql2xq.errors import StoreError, TimeLimitError, temporary_file_error
from sparql2xq.execution.memory import Budget
from sparql2xq.execution.shards.blocks import Block, Dealing, Header
from sparql2xq.execution.workers import Pool, WorkerLimits, WorkerLost

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = TypeVar("Task", bound="Future[Any]")

Merge: TypeAlias = Callable[[int, list[Block]], Iterable[Block]]

_MOST_THREADS = 1024


@dataclass(frozen=True, slots=True)
class Batch:
    """The blocks that some tasks gave."""

    headers: list[Header]
    stored: Any
    """Where the backend keeps them."""


class Watch:
    """The time limit of one job, and its progress."""

    def __init__(self, timeout: float | None, progress: Callable[[int, int], None] | None) -> None:
        self._timeout = timeout
        self._deadline = time.monotonic() + (timeout or math.inf)
        self._progress = progress

    def seconds_left(self) -> float | None:
        if self._timeout is None:
            return None
        if (left := self._deadline - time.monotonic()) <= 0:
            raise self.overrun()
        return left

    def overrun(self) -> TimeLimitError:
        return TimeLimitError(f"the query passed its time limit of {self._timeout:g} s")

    def finished(self, futures: Sequence[Task], weights: Sequence[int]) -> Iterator[Task]:
        """Each as it ends. `weights`, if any, tell how much of the progress each stands for."""
        ended: SimpleQueue[int] = SimpleQueue()
        for number, future in enumerate(futures):
            future.add_done_callback(partial(lambda number, _future: ended.put(number), number))
        done, total = 0, sum(weights)
        self._report(done, total)
        for _ in futures:
            yield futures[number := self._next(ended)]
            done += weights[number] if weights else 0
            self._report(done, total)

    def _next(self, ended: SimpleQueue[int]) -> int:
        while True:
            with suppress(Empty):
                return ended.get(timeout=patience(self.seconds_left()))

    def _report(self, done: int, total: int) -> None:
        if self._progress and total:
            self._progress(done, total)


def shard_workers(worn: int) -> Pool[None]:
    """Processes to run Saxon in, as many as there are threads that call."""
    return Pool(None, WorkerLimits(_MOST_THREADS, math.inf, math.inf, worn))


def call_apart(
    pool: Pool[None], call: Callable[[], Result], abandoned: threading.Event, seconds: float | None, largest: float
) -> Result:
    try:
        with answers_up_to(largest):
            return pool.call(call, abandoned, seconds)
    except WorkerLost:
        hint = "If the system ran out of memory, give a lower --memory-limit."
        raise StoreError("a worker process has ended unexpectedly", hint=hint) from None
    except OSError as error:
        raise temporary_file_error(error) from error


class Job(Protocol):
    """`weights` tell how much of the progress each item stands for."""

    @property
    def may_repeat_tasks(self) -> bool:
        """Whether blocks that are lost are made again."""

    def each(self, function: Callable[[Item], Result], items: Sequence[Item], weights: Sequence[int]) -> list[Result]:
        """For small results."""

    def produce(
        self, function: Callable[[Item], Iterable[Block]], items: Sequence[Item], weights: Sequence[int]
    ) -> Batch: ...

    def exchange(self, batches: Sequence[Batch], dealing: Dealing, merge: Merge) -> Batch:
        """Deal the blocks, and call `merge` once for each partition, even one that gets none."""

    def read(self, batch: Batch, table: int) -> Iterator[Block]:
        """A task's blocks come in their order."""


class Backend(Protocol):
    @property
    def budget(self) -> Budget: ...

    def job(self, watch: Watch) -> AbstractContextManager[Job]:
        """Leaving it ends its tasks and frees its batches."""

    def close(self) -> None: ...


# These two are for the cluster. They are here so that the process which calls them need not import Dask.
def listed(function: Callable[[Item], Iterable[Result]], item: Item) -> list[Result]:
    return list(function(item))


def merged(merge: Merge, hand: tuple[int, list[tuple[int, Block | None]]]) -> list[Block]:
    partition, dealt = hand
    return list(merge(partition, [block for _, block in dealt if block]))
