"""Time and peak memory of a command, with all the processes that it starts.

A child's peak memory starts at that of its parent, so the command is started by a small process: this module as a
program.
"""

from __future__ import annotations

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.settings import PROJECT, Settings

_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_SECONDS_BETWEEN_SAMPLES = 0.1


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_bytes: int
    output: bytes | None
    """None if the command was stopped at its time limit."""


def run(command: Sequence[str | Path], settings: Settings, limit: float = 3600) -> Usage:
    with tempfile.NamedTemporaryFile() as output:
        launcher = [sys.executable, "-m", __name__, output.name, str(limit), *map(str, command)]
        figures = json.loads(subprocess.run(launcher, cwd=PROJECT, stdout=subprocess.PIPE, check=True).stdout)
        spent = figures["cpu" if settings.cpu_time else "wall"]
        return Usage(spent, figures["peak"], output.read() if figures["finished"] else None)


def _watch(command: Sequence[str], output: str, limit: float) -> tuple[bool, int]:
    """Whether it finishes, and the most memory that was seen outside its largest process."""
    with open(output, "wb") as stream:
        child = subprocess.Popen(command, stdout=stream, stderr=subprocess.PIPE, start_new_session=True)
    deadline, others, messages = time.monotonic() + limit, 0, None
    try:
        while messages is None:
            try:
                # The closing pipe ends this wait at once; `wait` with a limit would poll.
                _, messages = child.communicate(timeout=_SECONDS_BETWEEN_SAMPLES)
            except subprocess.TimeoutExpired:
                others = max(others, sum(sorted(_sizes())[:-1]))
                if time.monotonic() > deadline:
                    return False, others
    finally:
        if child.returncode is None:
            os.killpg(child.pid, signal.SIGKILL)
            child.wait()
    if child.returncode:
        sys.exit(messages.decode(errors="replace") or f"{command[0]} ended with status {child.returncode}")
    return True, others


def _sizes() -> Iterator[int]:
    """Pages that processes share count for each."""
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            yield process.memory_info().rss


def _launch(output: str, limit: str, *command: str) -> None:
    start = time.perf_counter()
    finished, others = _watch(command, output, float(limit))
    wall = time.perf_counter() - start
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu, peak = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * _BYTES_PER_RSS_UNIT
    print(json.dumps({"finished": finished, "wall": wall, "cpu": cpu, "peak": peak + others}))


if __name__ == "__main__":
    _launch(*sys.argv[1:])
