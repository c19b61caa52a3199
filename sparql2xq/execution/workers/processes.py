"""A keeper or a worker from the outside: the three ways to start one, and how it is asked, measured and ended."""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe, reduction
from typing import Any

import psutil

from sparql2xq.base.janitor import JANITOR, Charge, Scratch, start_python
from sparql2xq.errors import StoreError
from sparql2xq.execution.workers import children
from sparql2xq.execution.workers.children import Channel

Start = Callable[[Channel, str], "int | subprocess.Popen[bytes]"]
"""Starts a process with this end of a channel, and this folder for temporary files."""

_METHOD = "SPARQL2XQ_WORKERS"
_WATCH_SECONDS = 0.05
_LOST = (EOFError, OSError)


def workers_share_memory() -> bool:
    """Windows has no `fork`, and on macOS the system's own libraries do not survive one."""
    if (method := os.environ.get(_METHOD, "")) not in ("", "fresh"):
        raise StoreError(f"{_METHOD} must be fresh or empty, not {method!r}")
    return sys.platform == "linux" and not method


def may_fork() -> bool:
    """Whether this process may be copied. A lock that another thread held would stay locked in the copy."""
    return workers_share_memory() and threading.active_count() == 1


class Process:
    """For one thread at a time, but any may `kill` it."""

    def __init__(self, start: Start) -> None:
        try:
            self._scratch = Scratch()
            self._channel, theirs = Pipe()
            with theirs:
                self._child = child = start(theirs, self._scratch.path)
        except OSError as error:
            raise StoreError(f"a worker process cannot be started: {error.strerror}") from error
        pid = child if isinstance(child, int) else child.pid
        self._process: psutil.Process | None = None
        with suppress(psutil.NoSuchProcess):
            self._process = psutil.Process(pid)  # It never signals a later process with the same id.
        JANITOR.add(charge := (pid, time.time()))
        self.kill = weakref.finalize(self, _kill, self._process, child, charge, self._scratch)
        """It returns when the process and its temporary files are gone."""
        self.version = 0
        """Of its state."""
        self.size_at_start = 0
        self.has_worked = False

    def ask(
        self,
        order: object,
        watch: Callable[[float], None] = lambda _left: None,
        seconds: float = math.inf,
        handed: Channel | None = None,
    ) -> Any:
        """The order's value or error. `watch` is often told the `seconds` that are left. Its error ends the process.

        An empty message from the process stops the clock, and the next starts it again.
        """
        message = pickle.dumps(order)
        try:
            self._channel.send_bytes(message)
            if handed:
                reduction.send_handle(self._channel, handed.fileno(), 0)
                os.set_blocking(self._channel.fileno(), True)  # Whatever `socket.setdefaulttimeout` made of it.
            reply, is_running = b"", False
            while not reply:
                is_running = not is_running
                deadline = time.monotonic() + (seconds if is_running else math.inf)
                while not self._channel.poll(max(0, min(_WATCH_SECONDS, deadline - time.monotonic()))):
                    watch(deadline - time.monotonic())
                reply, seconds = self._channel.recv_bytes(), deadline - time.monotonic() if is_running else seconds
            value, error = pickle.loads(reply)
        except BaseException as failure:
            self.kill()  # Its reply would be taken for that to the next order.
            if isinstance(failure, _LOST):
                raise WorkerLost("the process that ran the query has ended unexpectedly") from failure
            raise
        if error is not None:
            raise error
        return value

    def fork_worker(self, channel: Channel, folder: str) -> int:
        pid: int = self.ask(children.Fork(folder), handed=channel)
        return pid

    def is_alive(self) -> bool:
        with suppress(*_LOST):
            return self.kill.alive and not self._channel.poll()
        return False

    def size(self) -> int:
        with suppress(psutil.Error):
            return self._process.memory_info().rss if self._process else 0
        return 0

    def largest_file(self) -> int:
        """Outputs lie at the top of its folder, and copies of documents below."""
        with suppress(OSError), os.scandir(self._scratch.path) as entries:
            return max((os.path.getsize(entry.path) for entry in entries if entry.is_file()), default=0)
        return 0

    def leave_to_parent(self) -> None:
        if isinstance(self._child, subprocess.Popen):
            self._child.returncode = 0  # Else it would warn that nobody waits for it.
        self.kill.detach()
        self._channel.close()


class WorkerLost(StoreError):
    """Something else has ended the process."""


def forked(make: Callable[[], object], channel: Channel, folder: str) -> int:
    return children.fork(lambda: children.live_as_copy(channel, make, folder))


def fresh(channel: Channel, folder: str) -> subprocess.Popen[bytes]:
    """Not by `multiprocessing`, which would run the user's script again."""
    options: dict[str, Any]
    if sys.platform == "win32":
        os.set_handle_inheritable(handle := channel.fileno(), True)
        inherited = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
        options = {"stdin": subprocess.DEVNULL, "startupinfo": inherited}
    else:
        handle, options = 0, {"stdin": channel.fileno()}
    program = f"import sys; sys.path[:] = sys.argv[1:]; import {children.__name__} as life; "
    return start_python(
        [f"-Xutf8={sys.flags.utf8_mode}"], f"{program}life.live_afresh({handle}, {folder!a})", **options
    )


def _kill(
    process: psutil.Process | None, child: int | subprocess.Popen[bytes], charge: Charge, folder: Scratch
) -> None:
    if not isinstance(child, int):
        child.kill()
        child.wait()
    elif process is not None:
        with suppress(psutil.Error, ChildProcessError):
            is_ours = process.ppid() == os.getpid()
            process.kill()
            if is_ours:
                os.waitpid(child, 0)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.001)
    JANITOR.discard(charge)
    folder.remove()
