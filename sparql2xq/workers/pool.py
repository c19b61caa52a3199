"""The caller's side: handing tasks to workers, and ending those that pass a limit."""

from __future__ import annotations

import os
import shutil
import signal
import socket
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

import psutil

from sparql2xq.cancellation import Cancelled
from sparql2xq.errors import StoreError, TimeLimitError
from sparql2xq.workers.channel import Channel
from sparql2xq.workers.children import Order, Outcome, fork_keeper
from sparql2xq.workers.limits import MemoryLimitError, WorkerLimits

State = TypeVar("State")
Value = TypeVar("Value")

_WATCH_SECONDS = 0.05
_LOST = (EOFError, OSError)
_POOLS: weakref.WeakSet[Pool[Any]] = weakref.WeakSet()


class Pool(Generic[State]):
    """Runs tasks on copies of `state`. Tasks and what they return must be picklable. Safe to share between threads."""

    def __init__(self, state: State, limits: WorkerLimits) -> None:
        if not hasattr(os, "fork"):
            raise StoreError("time limits and the endpoint need fork(), which this system lacks", hint="Use WSL.")
        self._state = state
        self._limits = limits
        self._last_update: Callable[[State], object] | None = None
        self._closed = False
        self._keeper = _Keeper(state, limits)
        self._start_afresh()
        _POOLS.add(self)

    def _start_afresh(self) -> None:
        self._turns = threading.Semaphore(self._limits.count)
        self._keeper_lock = threading.Lock()
        self._lock = threading.Lock()
        """For the fields below. It is never held for long, so idle workers are at hand while the keeper is busy."""
        self._idle: list[_Worker] = []
        self._current: set[_Worker] = set()
        """Those, idle or busy, that were forked since the last change."""

    def run(self, task: Callable[[State], Value], cancelled: threading.Event | None = None) -> Value:
        """The task's value or error. Its time starts when it has a worker."""
        with self._turns:
            worker = self._idle_worker() or self._new_worker()
            try:
                outcome = worker.perform(task, cancelled)
            except BaseException:
                self._end(worker)
                self._refuse_if_closed()
                raise
            self._release(worker)
        value: Value = outcome.unwrap()
        return value

    def update(self, task: Callable[[State], tuple[bool, Value]]) -> tuple[bool, Value]:
        """Run a task on the keeper's state, with no limit. If it tells of a change, later tasks get new workers.

        It must bring any earlier state up to date: when the keeper is lost, the next starts from the first state.
        """
        with self._keeper_lock:
            changed, value = self._ask_keeper(task)
            self._last_update = task
            if changed:
                self._retire_workers()
            return changed, value

    def close(self) -> None:
        with self._lock:
            self._closed = True
        with self._keeper_lock:
            self._retire_workers()
            self._keeper.stop()

    def _leave_to_parent(self) -> None:
        """If a forked copy of the caller shared the channels, it could take the parent's answers for its own."""
        self._keeper.disown()
        self._start_afresh()

    def _refuse_if_closed(self) -> None:
        if self._closed:
            raise StoreError("the store is closed")

    def _idle_worker(self) -> _Worker | None:
        while True:
            with self._lock:
                if not self._idle:
                    return None
                # The one used last has the most indexes and the warmest caches.
                worker = self._idle.pop()
            if worker.is_alive():
                return worker
            self._end(worker)

    def _new_worker(self) -> _Worker:
        with self._keeper_lock:
            pid, end = self._ask_keeper(None)
            worker = _Worker(pid, Channel(socket.socket(fileno=os.dup(end.number))), self._limits)
            with self._lock:
                self._current.add(worker)
            return worker

    def _release(self, worker: _Worker) -> None:
        is_worn = worker.is_worn()
        with self._lock:
            if worker in self._current and not is_worn:
                self._idle.append(worker)
                return
        self._end(worker)

    def _end(self, worker: _Worker) -> None:
        worker.kill()
        with self._lock:
            self._current.discard(worker)
        self._keeper.ended.append(worker.pid)

    def _retire_workers(self) -> None:
        """Those that are busy finish their task first."""
        with self._lock:
            idle, self._idle, self._current = self._idle, [], set()
        for worker in idle:
            self._end(worker)

    def _ask_keeper(self, task: Callable[[State], object] | None) -> Any:
        self._refuse_if_closed()
        try:
            if not self._keeper.is_alive():
                self._replace_keeper()
            return self._keeper.ask(task)
        except _LOST as error:
            raise StoreError("the process that holds the documents has ended unexpectedly") from error

    def _replace_keeper(self) -> None:
        self._retire_workers()
        self._keeper.stop()
        self._keeper = _Keeper(self._state, self._limits)
        if self._last_update:
            try:
                self._keeper.ask(self._last_update)
            except BaseException:
                self._keeper.stop()  # It must not answer from the first state.
                raise


class _Keeper:
    def __init__(self, state: object, limits: WorkerLimits) -> None:
        try:
            folder = tempfile.mkdtemp(prefix="sparql2xq-")
            pid, self._channel = fork_keeper(state, limits.seconds, folder)
        except OSError as error:
            raise StoreError(f"a worker process cannot be started: {error.strerror}") from error
        self.stop = weakref.finalize(self, _stop_keeper, pid, self._channel, folder)
        self.ended: list[int] = []

    def is_alive(self) -> bool:
        return self.stop.alive and not self._channel.has_news(0)

    def disown(self) -> None:
        self.stop.detach()
        self._channel.close()

    def ask(self, task: Callable[[Any], object] | None) -> Any:
        ended = tuple(self.ended.pop() for _ in range(len(self.ended)))
        try:
            self._channel.send(Order(task, ended))
            outcome: Outcome = self._channel.receive()
        except BaseException:
            self.stop()  # Its reply would be taken for that to the next order.
            raise
        return outcome.unwrap()


def _stop_keeper(pid: int, channel: Channel, folder: str) -> None:
    channel.hang_up()
    with suppress(ChildProcessError):
        os.waitpid(pid, 0)
    shutil.rmtree(folder, ignore_errors=True)


class _Worker:
    def __init__(self, pid: int, channel: Channel, limits: WorkerLimits) -> None:
        self.pid = pid
        self._channel = channel
        self._seconds = limits.seconds
        self._size_at_start = self._size()
        self._allowed_growth = limits.growth(self._size_at_start)

    def perform(self, task: Callable[[Any], object], cancelled: threading.Event | None) -> Outcome:
        deadline = time.monotonic() + self._seconds
        try:
            self._channel.send(task)
            while not self._channel.has_news(min(_WATCH_SECONDS, deadline - time.monotonic())):
                self._enforce_limits(deadline, cancelled)
            outcome: Outcome = self._channel.receive()
        except _LOST as error:
            raise StoreError("the process that ran the query has ended unexpectedly") from error
        return outcome

    def is_alive(self) -> bool:
        return not self._channel.has_news(0)

    def is_worn(self) -> bool:
        """Saxon seldom gives memory back, and what one query took must not count against the next."""
        return self._size() - self._size_at_start > self._allowed_growth / 2

    def kill(self) -> None:
        if not self._channel.is_lost():
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
        self._channel.close()

    def _enforce_limits(self, deadline: float, cancelled: threading.Event | None) -> None:
        if cancelled is not None and cancelled.is_set():
            raise Cancelled("the query was cancelled")
        if time.monotonic() >= deadline:
            raise TimeLimitError(f"the query passed the time limit of {self._seconds:g} s")
        if self._size() - self._size_at_start > self._allowed_growth:
            raise MemoryLimitError(f"the query passed the memory limit of {self._allowed_growth / 1e6:,.0f} MB")

    def _size(self) -> int:
        try:
            return psutil.Process(self.pid).memory_info().rss
        except psutil.Error:
            return 0


def _after_fork_in_child() -> None:
    for pool in _POOLS:
        pool._leave_to_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork_in_child)
