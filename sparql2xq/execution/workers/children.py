"""The life of a keeper or a worker, from the inside."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import socket
import stat
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import connection, reduction
from typing import Any, NoReturn, TypeAlias

from sparql2xq.base.cancellation import answers_up_to, clock_switched_by
from sparql2xq.base.records import dataclass
from sparql2xq.errors import Sparql2xqError, StoreError

Channel: TypeAlias = "connection.Connection[Any, Any]"

_FRAMES_FOR_THE_DEEPEST_PLAN = 8000


@dataclass(frozen=True, slots=True)
class Begin:
    """Make the state."""

    make: Callable[[], object]


@dataclass(frozen=True, slots=True)
class Perform:
    task: Callable[[Any], object]
    largest_answer: float


@dataclass(frozen=True, slots=True)
class Fork:
    """The new worker's channel follows."""

    folder: str


def live_afresh(handle: int, folder: str) -> NoReturn:
    """The main function of a process that was started as a program. Except on Windows, `handle` is standard input."""
    _ignore_endings()
    sys.setrecursionlimit(_FRAMES_FOR_THE_DEEPEST_PLAN)
    if sys.platform == "win32":
        _live(connection.PipeConnection(handle), None, folder)
    nothing = os.open(os.devnull, os.O_RDWR)
    channel = connection.Connection(os.dup(handle))
    os.dup2(nothing, handle)
    _live(channel, None, folder)


def fork(life: Callable[[], object]) -> int:
    with warnings.catch_warnings():
        # Python counts Saxon's own thread, for which `stores/saxon/native.py` provides.
        warnings.filterwarnings("ignore", r".*\bfork\(\)", DeprecationWarning)
        pid = os.fork()
    if pid == 0:
        try:
            life()
        finally:
            os._exit(1)  # A child must never return into its parent's code.
    return pid


def live_as_copy(channel: Channel, make: Callable[[], object], folder: str) -> NoReturn:
    """The main function of a keeper that was forked from the caller."""
    # Collecting the parent's objects would run their finalizers, and copy the pages that they are on.
    gc.freeze()
    signal.set_wakeup_fd(-1)
    _ignore_endings()
    _let_go_of_descriptors({channel.fileno(), 2})
    _live(channel, make(), folder)


def _live(channel: Channel, state: object, folder: str) -> NoReturn:
    tempfile.tempdir = folder

    def obey(order: Begin | Perform | Fork) -> object:
        nonlocal state
        match order:
            case Begin(make):
                state = make()
                return None
            case Perform(task, largest_answer):
                with answers_up_to(largest_answer), clock_switched_by(lambda: channel.send_bytes(b"")):
                    return task(state)
            case Fork(own_folder):
                return _fork_worker(channel, state, own_folder)

    with suppress(EOFError, OSError):
        while True:
            channel.send_bytes(_outcome(obey, channel.recv_bytes()))
    os._exit(0)


def _outcome(obey: Callable[[Any], object], order: bytes) -> bytes:
    """The value and the error, pickled."""
    try:
        return pickle.dumps((obey(pickle.loads(order)), None))
    except Sparql2xqError as error:
        return pickle.dumps((None, error))
    except MemoryError:
        return pickle.dumps((None, StoreError("there is not enough memory")))
    except Exception as error:
        error.add_note(fault := f"in a worker process:\n{traceback.format_exc()}")
        with suppress(Exception):
            pickle.loads(outcome := pickle.dumps((None, error)))
            return outcome
        return pickle.dumps((None, RuntimeError(fault)))


def _fork_worker(keepers: Channel, state: object, folder: str) -> int:
    def life() -> None:
        keepers.close()
        _live(channel, state, folder)

    socket.setdefaulttimeout(None)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # So the system reaps the workers.
    gc.freeze()
    with connection.Connection(reduction.recv_handle(keepers)) as channel:
        return fork(life)


def _ignore_endings() -> None:
    """Ctrl-C and service managers signal a whole group, but it is for the parent to say when the work is over."""
    for name in {"SIGINT", "SIGTERM", "SIGHUP"}.intersection(dir(signal)):
        signal.signal(getattr(signal, name), signal.SIG_IGN)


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
