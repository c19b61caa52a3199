"""The lives of the forked processes: the keeper, and the workers that it forks."""

from __future__ import annotations

import gc
import math
import os
import shutil
import signal
import socket
import stat
import tempfile
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NoReturn

from sparql2xq.errors import Sparql2xqError, StoreError
from sparql2xq.workers.channel import Channel
from sparql2xq.workers.spool import Descriptor

_GRACE_SECONDS = 5
_LONGEST_ALARM = 2**31 - 1


@dataclass(frozen=True, slots=True)
class Order:
    """For the keeper."""

    task: Callable[[Any], object] | None
    """What to do with the state. None asks for a new worker."""
    ended: tuple[int, ...]
    """Workers that the pool has killed. Only now are they reaped, so that it never signals a reused process id."""


@dataclass(frozen=True, slots=True)
class Outcome:
    value: Any = None
    error: Exception | None = None

    @classmethod
    def of(cls, work: Callable[[], object]) -> Outcome:
        try:
            return cls(work())
        except Sparql2xqError as error:
            return cls(error=error)
        except MemoryError:
            return cls(error=StoreError("there is not enough memory"))
        except Exception:
            return cls(error=RuntimeError(f"a fault in a worker process:\n{traceback.format_exc()}"))

    def unwrap(self) -> Any:
        if self.error is not None:
            raise self.error
        return self.value


def fork_keeper(state: object, seconds: float, folder: str) -> tuple[int, Channel]:
    """The keeper ends its workers, and removes `folder`, when the channel closes, however that comes about."""
    ours, theirs = socket.socketpair()
    with theirs:
        if (pid := os.fork()) == 0:
            _live(lambda: _Keeper(state, seconds, folder, theirs).serve())
    return pid, Channel(ours)


def _live(life: Callable[[], None]) -> NoReturn:
    """A child must never return into its parent's code, nor run its exit handlers."""
    try:
        life()
    finally:
        os._exit(0)


class _Keeper:
    def __init__(self, state: object, seconds: float, folder: str, end: socket.socket) -> None:
        _part_from_parent(end.fileno())
        self._state = state
        self._seconds = seconds
        self._folder = tempfile.tempdir = folder
        self._channel = Channel(end)
        self._workers: set[int] = set()

    def serve(self) -> None:
        try:
            while True:
                self._obey(self._channel.receive())
        finally:
            for pid in list(self._workers):
                self._remove(pid)
            shutil.rmtree(self._folder, ignore_errors=True)

    def _obey(self, order: Order) -> None:
        for pid in self._workers.intersection(order.ended):
            self._remove(pid)
        self._channel.send(Outcome.of(lambda: order.task(self._state) if order.task else self._fork_worker()))

    def _fork_worker(self) -> tuple[int, Descriptor]:
        try:
            pools, workers = socket.socketpair()
            with pools, workers:
                if (pid := os.fork()) == 0:
                    _live(lambda: self._become_worker(workers, pools))
                self._workers.add(pid)
                return pid, Descriptor(pools.detach())
        except OSError as error:
            raise StoreError(f"a worker process cannot be started: {error.strerror}") from error

    def _become_worker(self, end: socket.socket, other_end: socket.socket) -> None:
        other_end.close()
        self._channel.close()
        tempfile.tempdir = self._folder_of(os.getpid())
        os.makedirs(tempfile.tempdir, 0o700, exist_ok=True)
        channel = Channel(end)
        while True:
            self._work(channel, channel.receive())

    def _work(self, channel: Channel, task: Callable[[Any], object]) -> None:
        # The alarm ends a runaway query even if the pool and the keeper have both been killed.
        signal.alarm(min(math.ceil(self._seconds) + _GRACE_SECONDS, _LONGEST_ALARM))
        outcome = Outcome.of(lambda: task(self._state))
        signal.alarm(0)
        channel.send(outcome)

    def _remove(self, pid: int) -> None:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        self._workers.remove(pid)
        shutil.rmtree(self._folder_of(pid), ignore_errors=True)

    def _folder_of(self, pid: int) -> str:
        return os.path.join(self._folder, str(pid))


def _part_from_parent(own_descriptor: int) -> None:
    # Collecting the parent's objects would run their finalizers, and copy the pages that they are on.
    gc.freeze()
    signal.set_wakeup_fd(-1)
    # Ctrl-C and service managers signal a whole group, but it is for the parent to say when the work is over.
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.SIG_IGN)
    for usual in (signal.SIGALRM, signal.SIGCHLD):
        signal.signal(usual, signal.SIG_DFL)
    _let_go_of_descriptors({own_descriptor, 2})


def _let_go_of_descriptors(kept: set[int]) -> None:
    """Our copy of a socket or pipe would hide its closing from the other end, and that of a file would keep its space.

    The numbers stay taken, since objects of the parent still hold them.
    """
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in set(map(int, os.listdir("/dev/fd"))) - kept:
        with suppress(OSError):
            if not stat.S_ISCHR(os.fstat(number).st_mode):
                os.dup2(nothing, number)
    os.close(nothing)
