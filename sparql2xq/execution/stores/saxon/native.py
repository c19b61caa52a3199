"""Living in one process with Saxon's native library, which prints to standard error and knows nothing of `fork`."""

from __future__ import annotations

import math
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, TypeVar

from sparql2xq.base.cancellation import largest_answer
from sparql2xq.base.regexes import lazy_regex

Result = TypeVar("Result")

LOCK = threading.RLock()
"""Held for all work with Saxon. That costs nothing, since Saxon keeps Python's own lock anyway."""

_STDERR = 2
_PIPE_SIZE = 1 << 16
_USUAL_STACK_SIZE = 8 << 20
_BUSY_HOUSEKEEPER = lazy_regex(rb"ference Handler\) [RD]")
# Saxon names each Unicode block when a regular expression first uses one.
_UNICODE_BLOCK_NOTICE = lazy_regex(rb"^Loading [\w-]+\r?\n", re.MULTILINE)
_LONGEST_HOUSEKEEPING = 2.0


def quietly(call: Callable[[], Result]) -> Result:
    """Call Saxon and keep its complaints off standard error. The caller holds `LOCK`.

    Saxon does not raise a failure to write a file, but only prints it: that becomes an `OSError` here. What else was
    printed during a good call is from other threads, and is passed on.
    """
    original = _duplicate_standard_error()
    try:
        with _sink() as (descriptor, read):
            os.dup2(descriptor, _STDERR)
            try:
                result = call()
            finally:
                os.dup2(original, _STDERR)
            _review(read())
        return result
    finally:
        os.close(original)


@contextmanager
def _sink() -> Iterator[tuple[int, Callable[[], bytes]]]:
    """Where writing never waits, and how to read what was written. A pipe works even when the disk is full."""
    if sys.platform == "win32":
        file = _sink_file()
        file.truncate(file.seek(0))
        yield file.fileno(), lambda: file.read(_PIPE_SIZE) if file.seek(0) == 0 else b""
        return
    ends = os.pipe()

    def read() -> bytes:
        with suppress(BlockingIOError):
            return os.read(ends[0], _PIPE_SIZE)
        return b""

    try:
        for end in ends:
            os.set_blocking(end, False)
        yield ends[1], read
    finally:
        for end in ends:
            os.close(end)


@cache
def _sink_file() -> IO[bytes]:
    return tempfile.TemporaryFile(buffering=0)


def _duplicate_standard_error() -> int:
    try:
        os.fstat(_STDERR)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), _STDERR)
    return os.dup(_STDERR)


def _review(printed: bytes) -> None:
    if b"\tat net.sf.saxon." in printed:
        _, found, reason = printed.partition(b"IOException: ")
        raise OSError((reason if found else printed).partition(b"\n")[0].decode(errors="replace"))
    if printed:
        with suppress(OSError):
            os.write(_STDERR, _UNICODE_BLOCK_NOTICE.sub(b"", printed))


def has_free_descriptors(below: int) -> bool:
    """Whether a file that is opened during `quietly` gets a number this low, which is also well within the limit."""
    if sys.platform == "win32":
        # Files pile up there too, so they are worth it only in a worker whose output is watched.
        return largest_answer() < math.inf and _sweep_outputs() < below
    # Each new descriptor has the lowest free number, and `quietly` takes three.
    probes = [*os.pipe(), *os.pipe()]
    for descriptor in probes:
        os.close(descriptor)
    return max(probes) < min(below, os.sysconf("SC_OPEN_MAX") // 2)


def _sweep_outputs() -> int:
    """Windows lets an output be emptied, but not removed until Saxon has closed it. Tell how many are left."""
    left = 0
    for file in Path(tempfile.gettempdir()).glob("sparql2xq-*"):
        try:
            if file.is_file() and not file.stat().st_size:
                file.unlink()
        except OSError:
            left += 1
    return left


def _before_fork() -> None:
    """If Saxon's housekeeping thread were caught at work, the child's garbage collector would wait for it for ever."""
    LOCK.acquire()
    deadline = time.monotonic() + _LONGEST_HOUSEKEEPING
    while _is_housekeeping() and time.monotonic() < deadline:
        time.sleep(0.001)


def _is_housekeeping() -> bool:
    """Only Linux tells."""
    for thread in Path("/proc/self/task").glob("*/stat"):
        with suppress(OSError):
            if _BUSY_HOUSEKEEPER.search(thread.read_bytes()):
                return True
    return False


def _after_fork_in_child() -> None:
    """Saxon's housekeeping thread is gone now, but its garbage collector still walks that thread's stack. The C library
    would hand the stack to the next new thread, unless that asks for a larger one."""
    import resource

    LOCK.release()
    inherited = max(resource.getrlimit(resource.RLIMIT_STACK)[0], _USUAL_STACK_SIZE)
    threading.stack_size(max(threading.stack_size(), inherited + (1 << 16)))


if os.name == "posix":
    os.register_at_fork(before=_before_fork, after_in_parent=LOCK.release, after_in_child=_after_fork_in_child)
