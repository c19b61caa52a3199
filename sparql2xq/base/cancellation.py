"""Giving up a query for which nobody waits any more, or whose answer is too large.

The caller's wish goes with the thread, since the stores that must heed it lie several layers down.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from sparql2xq.errors import StoreError

_SECONDS_BETWEEN_LOOKS = 0.1
_SIGNAL: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)
_LARGEST_ANSWER = ContextVar("largest_answer", default=math.inf)
_CLOCK_SWITCH = ContextVar[Callable[[], object]]("clock_switch", default=lambda: None)
_LEEWAY = 1 << 20


class Cancelled(StoreError):
    """The query was ended because nobody waits for its answer any more."""


class AnswerSizeError(StoreError):
    """The query was ended because its answer passed the size limit."""


@contextmanager
def _setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


cancelled_by = partial(_setting, _SIGNAL)
answers_up_to = partial(_setting, _LARGEST_ANSWER)
largest_answer = _LARGEST_ANSWER.get
clock_switched_by = partial(_setting, _CLOCK_SWITCH)


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Reading the data does not count towards a query's time limit."""
    _CLOCK_SWITCH.get()()
    try:
        yield
    finally:
        _CLOCK_SWITCH.get()()


def patience(seconds: float | None) -> float | None:
    """How much of a wait to spend before asking again. None is for ever. Raises `Cancelled`."""
    signal = _SIGNAL.get()
    if signal is None:
        return seconds
    if signal.is_set():
        raise Cancelled("the query was cancelled")
    return _SECONDS_BETWEEN_LOOKS if seconds is None else min(seconds, _SECONDS_BETWEEN_LOOKS)


def check_answer_size(size: int) -> None:
    if size > (most := largest_answer()):
        limit = f"{most / 1e6:,g} MB" if most >= 1e6 else f"{most:,.0f} bytes"
        hint = "Ask for less, as with LIMIT, or start the server with a larger --answer-size."
        raise AnswerSizeError(f"the answer passed the size limit of {limit}", hint=hint)


def check_output_size(size: int) -> None:
    """For what a store writes. That is not yet in the answer's format, and may be the larger of the two."""
    check_answer_size(size - _LEEWAY)
