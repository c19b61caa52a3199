"""The one supervisor: it hands tasks to workers, and ends those that pass a limit."""

from __future__ import annotations

import math
import os
import threading
import warnings
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

from sparql2xq.base.cancellation import AnswerSizeError, cancelled_by, check_output_size, largest_answer, patience
from sparql2xq.base.records import dataclass
from sparql2xq.errors import Sparql2xqWarning, StoreError, TimeLimitError
from sparql2xq.execution.workers.children import Begin, Perform
from sparql2xq.execution.workers.processes import Process, Start, forked, fresh, workers_share_memory

State = TypeVar("State")
Value = TypeVar("Value")

_ROOM_FOR_A_QUERY = 10**9
_POOLS: weakref.WeakSet[Pool[Any]] = weakref.WeakSet()


@dataclass(frozen=True, slots=True)
class WorkerLimits:
    count: int
    seconds: float
    memory: float | None = None
    """The bytes by which a worker may grow. With None, that follows the size of the data."""
    worn: float = math.inf
    """A worker of this size is replaced after its task, since Saxon seldom gives memory back."""

    def growth(self, size_at_start: int) -> float:
        # Saxon's garbage collector copies all that is alive, the documents included.
        return _ROOM_FOR_A_QUERY + 2 * size_at_start if self.memory is None else self.memory


class Pool(Generic[State]):
    """Runs tasks on the state that `make` gives, if any. Safe to share between threads.

    With `inherit`, which needs `may_fork`, the keeper is a copy of this process. Else `make` must be picklable, as
    tasks and their values always must.
    """

    def __init__(self, make: Callable[[], State] | None, limits: WorkerLimits, inherit: bool = False) -> None:
        self._make = make
        self._limits = limits
        self._inherit = inherit
        self._has_keeper = make is not None and workers_share_memory()
        self._latest: tuple[int, Callable[[State], object] | None] = (0, None)
        """The version of the state, and the update that leads to it."""
        self._closed = False
        self._start_afresh()
        _POOLS.add(self)
        if inherit:
            self._live_keeper()

    def _start_afresh(self) -> None:
        self._turns = threading.Semaphore(self._limits.count)
        self._keeper: Process | None = None
        self._keeper_lock = threading.Lock()
        self._lock = threading.Lock()
        """For the fields below. It is never held for long, so idle workers are at hand while the keeper is busy."""
        self._idle: list[Process] = []
        self._all: weakref.WeakSet[Process] = weakref.WeakSet()

    def run(self, task: Callable[[State], Value], seconds: float | None = None) -> Value:
        """The task's value or error. Its time, by default the pool's, starts when a worker is ready for it."""
        with self._turns:
            patience(None)
            worker = None
            try:
                worker = self._worker(task)
                limit = seconds or self._limits.seconds
                watch = partial(self._enforce_limits, worker, limit)
                value: Value = worker.ask(Perform(task, largest_answer()), watch, limit)
                return value
            except StoreError as error:
                if worker and isinstance(error, AnswerSizeError):
                    worker.kill()
                self._refuse_if_closed()
                raise
            finally:
                if worker:
                    self._release(worker)

    def call(
        self, function: Callable[[], Value], cancelled: threading.Event | None = None, seconds: float | None = None
    ) -> Value:
        """As `run`, for work that needs no state."""
        with cancelled_by(cancelled):
            return self.run(partial(_without_state, function), seconds)

    def update(self, task: Callable[[State], tuple[bool, Value]]) -> tuple[bool, Value]:
        """Run a task that may change the state, with no limit. If it tells of a change, all later tasks see that.

        It must bring any earlier state up to date, since each process that is behind runs only the latest.
        """
        with self._keeper_lock:
            process = self._live_keeper() if self._has_keeper else self._idle_worker() or self._new_process()
            try:
                changed, value = process.ask(Perform(task, math.inf))
            except BaseException:
                if not self._inherit:  # There the update would only fail again, and the last good state be lost.
                    process.kill()
                raise
            process.version = self._latest[0] + changed
            self._latest = process.version, task
        if not self._has_keeper:
            process.size_at_start = process.size()
            self._release(process)
        elif changed:
            with self._lock:
                outdated, self._idle = self._idle, []
            for worker in outdated:
                worker.kill()
        return changed, value

    def close(self) -> None:
        with self._lock:
            self._closed = True
            processes = sorted(self._all, key=lambda process: process is self._keeper)
            self._idle, self._keeper = [], None
        for process in processes:
            process.kill()

    def _leave_to_parent(self) -> None:
        """If a forked copy of the caller shared the channels, it could take the parent's answers for its own."""
        for process in self._all:
            process.leave_to_parent()
        self._start_afresh()

    def _refuse_if_closed(self) -> None:
        if self._closed:
            raise StoreError("the store is closed")

    def _worker(self, task: object) -> Process:
        worker = self._idle_worker() or (self._forked_worker() if self._has_keeper else self._new_process())
        if not self._has_keeper:
            self._catch_up(worker)
        if not self._inherit and not worker.has_worked and self._limits.seconds < math.inf:
            worker.ask(Perform(partial(_import_for, task), math.inf))
        worker.has_worked = True
        worker.size_at_start = worker.size_at_start or worker.size()
        return worker

    def _forked_worker(self) -> Process:
        with self._keeper_lock:
            keeper = self._live_keeper()
            worker = self._started(keeper.fork_worker)
            worker.version = keeper.version
            return worker

    def _idle_worker(self) -> Process | None:
        while True:
            with self._lock:
                if not self._idle:
                    return None
                # The one used last has the most indexes and the warmest caches.
                worker = self._idle.pop()
            if worker.is_alive() and not self._is_outdated(worker):
                return worker
            worker.kill()

    def _is_outdated(self, worker: Process) -> bool:
        """Forking is quicker than catching up."""
        return self._has_keeper and worker.version != self._latest[0]

    def _live_keeper(self) -> Process:
        if (keeper := self._keeper) is None or not keeper.is_alive():
            keeper = self._new_process()
            self._catch_up(keeper)
            self._keeper = keeper
        return keeper

    def _new_process(self) -> Process:
        if self._make and self._inherit:
            return self._started(partial(forked, self._make))
        process = self._started(fresh)
        if self._make:
            process.ask(Begin(self._make))
        return process

    def _started(self, start: Start) -> Process:
        self._refuse_if_closed()
        process = Process(start)
        with self._lock:
            self._all.add(process)
        if self._closed:
            process.kill()
        return process

    def _catch_up(self, process: Process) -> None:
        version, update = self._latest
        if update and process.version != version:
            try:
                process.ask(Perform(update, math.inf))
            except BaseException:
                process.kill()
                raise
            process.version, process.size_at_start = version, 0

    def _release(self, worker: Process) -> None:
        size, limits = worker.size(), self._limits
        # What one query took must not count against the next.
        is_worn = size > min(limits.worn, worker.size_at_start + limits.growth(worker.size_at_start) / 2)
        with self._lock:
            if worker.kill.alive and not (is_worn or self._is_outdated(worker)) and len(self._idle) < limits.count:
                self._idle.append(worker)
                return
        worker.kill()

    def _enforce_limits(self, worker: Process, seconds: float, left: float) -> None:
        patience(None)
        if left <= 0:
            raise TimeLimitError(f"the query passed the time limit of {seconds:g} s")
        if worker.size() - worker.size_at_start > (growth := self._limits.growth(worker.size_at_start)):
            raise StoreError(f"the query passed the memory limit of {growth / 1e6:,.0f} MB")
        check_output_size(worker.largest_file())


def run_limited(function: Callable[[], Value], seconds: float) -> Value:
    """Call it in a process of its own, which is ended after `seconds`. It and its value must be picklable."""
    pool: Pool[None] = Pool(None, WorkerLimits(1, seconds, math.inf))
    try:
        value, messages = pool.call(partial(_with_warnings, function))
    finally:
        pool.close()
    for message in messages:
        warnings.warn(message, Sparql2xqWarning, stacklevel=2)
    return value


def _with_warnings(function: Callable[[], Value]) -> tuple[Value, list[str]]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(), [str(each.message) for each in caught if each.category is Sparql2xqWarning]


def _without_state(function: Callable[[], Value], _state: object) -> Value:
    return function()


def _import_for(_task: object, _state: object) -> None:
    """Unpickling a task imports its modules, which must not take from its time."""


def _after_fork_in_child() -> None:
    for pool in _POOLS:
        pool._leave_to_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork_in_child)
