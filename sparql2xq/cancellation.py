"""Giving up a query for which nobody waits any more.

The caller's wish goes with the thread, since the stores that must heed it lie several layers down.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sparql2xq.errors import StoreError

_SECONDS_BETWEEN_LOOKS = 0.1
_SIGNAL: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


class Cancelled(StoreError):
    """The query was ended because nobody waits for its answer any more."""


@contextmanager
def cancelled_by(signal: threading.Event | None) -> Iterator[None]:
    token = _SIGNAL.set(signal)
    try:
        yield
    finally:
        _SIGNAL.reset(token)


def patience(seconds: float | None) -> float | None:
    """How much of a wait to spend before asking again. None is for ever. Raises `Cancelled`."""
    signal = _SIGNAL.get()
    if signal is None:
        return seconds
    if signal.is_set():
        raise Cancelled("the query was cancelled")
    return _SECONDS_BETWEEN_LOOKS if seconds is None else min(seconds, _SECONDS_BETWEEN_LOOKS)
