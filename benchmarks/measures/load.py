"""The endpoint under 32 clients, with runaway queries, killed workers and files being rewritten."""

from __future__ import annotations

import itertools
import statistics
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil

from benchmarks.contest import Disagreement
from benchmarks.load.ledgers import RUNAWAY, Ledgers, Probe
from benchmarks.load.server import Server, serving
from benchmarks.report import Report, Table, Target, duration, megabytes
from benchmarks.settings import Settings

_CLIENTS = 32
_REQUESTS = 5000
_TIME_LIMIT = 3
_RUNAWAY_EVERY = 250
_SECONDS_BETWEEN_REWRITES = 0.5
_SECONDS_BETWEEN_KILLS = 2
_SECONDS_BETWEEN_SAMPLES = 0.25
_STEADY = 1.25
_KILLED = "failed, as its worker was killed"


def measure(settings: Settings) -> Report:
    requests = max(round(_REQUESTS * settings.scale), _CLIENTS)
    with tempfile.TemporaryDirectory() as folder:
        ledgers = Ledgers(Path(folder))
        with serving("--workers", 2, "--timeout", _TIME_LIMIT, folder) as server:
            run = _Run(server, ledgers)
            run.perform(requests)
    return run.report()


class _Run:
    def __init__(self, server: Server, ledgers: Ledgers) -> None:
        self._server = server
        self._ledgers = ledgers
        self._outcomes: Counter[str] = Counter()
        self._memory = [server.memory()]
        self._kills = 0
        self._seconds = 0.0

    def perform(self, requests: int) -> None:
        start = time.perf_counter()
        with (
            _repeating(self._ledgers.rewrite, _SECONDS_BETWEEN_REWRITES),
            _repeating(self._kill_a_worker, _SECONDS_BETWEEN_KILLS),
            _repeating(lambda _turn: self._memory.append(self._server.memory()), _SECONDS_BETWEEN_SAMPLES),
            ThreadPoolExecutor(_CLIENTS) as clients,
        ):
            self._outcomes.update(clients.map(self._request, range(1, requests + 1)))
        self._seconds = time.perf_counter() - start
        if self._outcomes[_KILLED] > self._kills:
            raise Disagreement("the workers that were killed, which are fewer than those that died")
        time.sleep(_TIME_LIMIT)  # On a busy machine the server pauses between its looks at the files.
        self._check(self._ledgers.last_versions())

    def report(self) -> Report:
        lasting, workers = zip(*self._memory, strict=True)
        half = (len(lasting) + 1) // 2
        # The first quarter is spent warming up.
        early, late = statistics.median(lasting[half // 2 : half]), statistics.median(lasting[-half // 2 :])
        rows = [
            *((f"Requests: {outcome}", f"{count:,}") for outcome, count in self._outcomes.most_common()),
            ("Workers killed", f"{self._kills:,}"),
            ("Files written", f"{sum(self._ledgers.versions):,}"),
            ("Time", duration(self._seconds)),
            ("Memory without workers, second quarter", megabytes(early)),
            ("Memory without workers, last quarter", megabytes(late)),
            ("Peak memory of workers, first half", megabytes(max(workers[:half]))),
            ("Peak memory of workers, second half", megabytes(max(workers[-half:]))),
        ]
        target = Target("The endpoint's memory late in a load run, against early", late / early, _STEADY)
        return Report([target], [Table("The endpoint under load", ("Measure", "Result"), rows)])

    def _request(self, turn: int) -> str:
        """What came of it. A wrong answer or a hang ends the run."""
        if turn % _RUNAWAY_EVERY == 0:
            status, text = self._server.ask(RUNAWAY)
            return "ended at the time limit" if status == 504 else _failure(status, text, RUNAWAY)
        if turn % _RUNAWAY_EVERY == _RUNAWAY_EVERY // 2:
            with closing(self._server.send(RUNAWAY)):
                time.sleep(1)
            return "given up by the client"
        return self._check(self._ledgers.probe(turn))

    def _check(self, probe: Probe) -> str:
        status, text = self._server.ask(probe.query)
        if status == 200 and probe.accepts(text.splitlines()[1:]):
            return "answered rightly"
        return _failure(status, text, probe.query)

    def _kill_a_worker(self, turn: int) -> None:
        with suppress(psutil.NoSuchProcess):
            if alive := [worker for worker in self._server.workers() if worker.status() != psutil.STATUS_ZOMBIE]:
                alive[turn % len(alive)].kill()
                self._kills += 1


def _failure(status: int, text: str, query: str) -> str:
    if status == 503:
        return "refused as busy"
    if status == 500 and "ended unexpectedly" in text:
        return _KILLED
    raise Disagreement(f"{query.strip()}\nwhich gave {status}: {text[:300]}")


@contextmanager
def _repeating(action: Callable[[int], None], seconds: float) -> Iterator[None]:
    done = threading.Event()

    def repeat() -> None:
        for turn in itertools.count():
            if done.wait(seconds):
                return
            action(turn)

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(repeat)
        try:
            yield
        finally:
            done.set()
        running.result()
