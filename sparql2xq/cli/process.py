"""Ending promptly and tidily, whatever the process is doing."""

from __future__ import annotations

import atexit
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, NoReturn

from sparql2xq import api
from sparql2xq.base.janitor import LateScratch

if TYPE_CHECKING:
    from sparql2xq import Connection


@contextmanager
def ended_by_interrupt() -> Iterator[None]:
    """Let Ctrl-C end the process at once. Python's own handler would wait for Saxon, which holds the GIL.

    No clean-up runs then, so the block must not write the user's files.
    """
    usual = signal.getsignal(signal.SIGINT)
    if usual is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def interruptible(connection: Connection) -> AbstractContextManager[None]:
    """For a query. Where it runs elsewhere, Ctrl-C must unwind, so that it is stopped there."""
    return ended_by_interrupt() if api.dispatcher_of(connection).is_embedded else nullcontext()


def end_as_interrupted() -> NoReturn:
    """Die of the signal, which tells a shell to stop the loop or script that it is running."""
    if sys.platform != "win32":  # There it would be exit code 3, which means something else.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(signal.SIGINT)
    sys.exit(128 + signal.SIGINT)


def end_without_teardown() -> list[int]:
    """Once the list has an exit code, end after the later exit handlers, sparing Python the freeing of every object."""
    outcome: list[int] = []

    def end() -> None:
        # A debugger, a profiler or a measure of coverage has yet to report.
        if outcome and not (sys.gettrace() or sys.getprofile() or sys.flags.inspect):
            flush_or_discard_output()
            os._exit(outcome[0])

    atexit.register(end)
    return outcome


def flush_or_discard_output() -> None:
    """Keep Python from complaining at exit about output that could not be written."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def use_private_temporary_folder() -> None:
    """Put all temporary files in one folder, which is removed however this process ends."""
    # If this fails, whatever needs a temporary file reports its own error.
    with suppress(OSError):
        tempfile.tempdir = folder = LateScratch()  # type: ignore[assignment]
        atexit.register(lambda: folder.made and folder.made.remove())
        if sys.platform != "win32":
            os.register_at_fork(before=folder.__fspath__)
