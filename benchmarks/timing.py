"""Timing calls."""

from __future__ import annotations

import gc
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from benchmarks.settings import Settings

T = TypeVar("T")


def seconds(action: Callable[[], object], settings: Settings) -> float:
    clock = time.process_time if settings.cpu_time else time.perf_counter
    start = clock()
    action()
    return clock() - start


def medians(rounds: Iterable[Sequence[Callable[[], object]]], settings: Settings) -> list[float]:
    """Each round holds one action for each contender. They take turns, so that a busy spell slows them all."""
    gc.collect()
    times = [[seconds(action, settings) for action in actions] for actions in rounds]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def in_fresh_process(function: Callable[..., T], *arguments: object) -> T:
    """Call a function where no earlier work has left data, garbage or warm caches."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
