"""Processes to run Saxon in. One can be ended at a time limit, and replaced when it has grown.

They are started as programs, not by `multiprocessing`, which would run the user's script again in each.
"""

from __future__ import annotations

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from sparql2xq.cancellation import Cancelled
from sparql2xq.errors import StoreError, temporary_file_error

Result = TypeVar("Result")

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as module; module.serve()"
_TASKS_IF_SIZE_IS_UNKNOWN = 4
_MOST_ABANDONED_JOBS = 1000
_FRAMES_FOR_THE_DEEPEST_PLAN = 8000


class Overrun(Exception):
    """A call was ended at its time limit."""


class Processes:
    """Safe to share between threads, each of which has a process to itself during a call."""

    def __init__(self, most_memory: int) -> None:
        self._most_memory = most_memory
        self._lock = threading.Lock()
        self._idle: list[_Process] = []
        self._busy: dict[_Process, str] = {}
        """With the name of the job that it works for."""
        self._abandoned: deque[str] = deque(maxlen=_MOST_ABANDONED_JOBS)

    def call(self, job: str, seconds: float | None, function: Callable[..., Result], *arguments: Any) -> Result:
        with self._lock:
            if job in self._abandoned:
                raise Cancelled("the query was cancelled")
            self._idle = [process for process in self._idle if process.is_alive()]
            process = self._idle.pop() if self._idle else _Process()
            self._busy[process] = job
        is_reusable = False
        try:
            result, error, size = process.call(seconds, function, arguments)
            is_reusable = process.calls < _TASKS_IF_SIZE_IS_UNKNOWN if size is None else size <= self._most_memory
        finally:
            with self._lock:
                del self._busy[process]
                self._idle += [process] * is_reusable
            if not is_reusable:
                process.close()
        if error:
            raise error
        return result  # type: ignore[no-any-return]

    def abandon(self, job: str) -> None:
        """End its calls, also those that are yet to come."""
        with self._lock:
            self._abandoned.append(job)
            for process in (each for each, own in self._busy.items() if own == job):
                process.kill()

    def close(self) -> None:
        with self._lock:
            for process in self._busy:
                process.kill()
            while self._idle:
                self._idle.pop().close()


class _Process:
    def __init__(self) -> None:
        self.calls = 0
        self._has_overrun = False
        self._was_killed = False
        # What it leaves there when it is ended is removed with it.
        self._scratch = tempfile.TemporaryDirectory(prefix="sparql2xq-")
        self._child = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "TMPDIR": self._scratch.name},
        )

    def call(
        self, seconds: float | None, function: object, arguments: object
    ) -> tuple[Any, Exception | None, int | None]:
        """The result or the error, and the memory that the process now holds."""
        assert self._child.stdin
        assert self._child.stdout
        self.calls += 1
        timer = threading.Timer(seconds or threading.TIMEOUT_MAX, self._end_overrun)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump((function, arguments), self._child.stdin)
            self._child.stdin.flush()
            return pickle.load(self._child.stdout)  # type: ignore[no-any-return]
        except (OSError, EOFError, pickle.UnpicklingError):
            if self._has_overrun:
                raise Overrun from None
            hint = "If the system ran out of memory, give a lower --memory-limit."
            raise StoreError("a worker process has ended unexpectedly", hint=hint) from None
        finally:
            timer.cancel()

    def _end_overrun(self) -> None:
        self._has_overrun = True
        self.kill()

    def is_alive(self) -> bool:
        # One that is killed just after it has answered goes back among the idle, and takes a moment to end.
        if self._was_killed or self._child.poll() is not None:
            self.close()
        return self._child.returncode is None

    def kill(self) -> None:
        self._was_killed = True
        self._child.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._child:
            pass
        self._scratch.cleanup()


def serve() -> None:
    """Answer calls until the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setrecursionlimit(_FRAMES_FOR_THE_DEEPEST_PLAN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            with _ended_if_unread(replies.fileno()):
                reply = _reply(function, arguments)
            replies.write(reply)
            replies.flush()
    shutil.rmtree(os.environ["TMPDIR"], ignore_errors=True)
    os._exit(0)


@contextmanager
def _ended_if_unread(pipe: int) -> Iterator[None]:
    """Have Linux end this process if the parent dies. No thread could, since Saxon holds the GIL."""
    if sys.platform != "linux":
        yield
        return
    import fcntl

    flags = fcntl.fcntl(pipe, fcntl.F_GETFL)
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(pipe, fcntl.F_SETFL, flags | os.O_ASYNC)
    try:
        yield
    finally:
        fcntl.fcntl(pipe, fcntl.F_SETFL, flags)


def _reply(function: Callable[..., object], arguments: tuple[object, ...]) -> bytes:
    try:
        return pickle.dumps((function(*arguments), None, _resident_size()))
    except OSError as error:
        return pickle.dumps((None, temporary_file_error(error), None))
    except Exception as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        return pickle.dumps((None, error, _resident_size()))


def _resident_size() -> int | None:
    with suppress(OSError), open("/proc/self/statm", "rb") as status:
        return int(status.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return None
