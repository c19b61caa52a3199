"""Heavy queries through the endpoint, with two workers against one."""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks.contest import Disagreement
from benchmarks.datasets import PERSONS, Dataset
from benchmarks.load.server import serving
from benchmarks.report import Report, Table, Target, Unavailable, duration, times
from benchmarks.settings import Settings
from sparql2xq.execution.memory import usable_cores

_CLIENTS = 4
_QUERIES_PER_RUN = 8
_LEAST_GAIN = 1.6
_HEAVY = """
SELECT ?first (AVG(?age) AS ?mean) (COUNT(DISTINCT ?last) AS ?families)
{ ?person :FirstName ?first ; :LastName ?last ; :Age ?age } GROUP BY ?first ORDER BY ?first
"""


def measure(settings: Settings) -> Report:
    if usable_cores() < 2:
        raise Unavailable("it needs two processors")
    dataset, count = Dataset(PERSONS, settings, 0.25), _QUERIES_PER_RUN * settings.runs
    one, two = (_seconds(dataset, workers, count) for workers in (1, 2))
    rows = [(name, duration(seconds), f"{count / seconds:.1f}") for name, seconds in (("1", one), ("2", two))]
    note = f"{times(one / two)} the throughput"
    return Report(
        [Target("Time for heavy queries with two workers, against one", two / one, 1 / _LEAST_GAIN, note)],
        [Table(f"{count} heavy queries on {dataset.title}", ("Workers", "Time", "Queries a second"), rows)],
    )


def _seconds(dataset: Dataset, workers: int, count: int) -> float:
    with (
        serving("--workers", workers, "--schema", dataset.workload.schema, dataset.xml()) as server,
        ThreadPoolExecutor(_CLIENTS) as clients,
    ):
        replies = set(clients.map(server.ask, [_HEAVY] * _CLIENTS))
        start = time.perf_counter()
        replies.update(clients.map(server.ask, [_HEAVY] * count))
        seconds = time.perf_counter() - start
    if [status for status, _ in replies] != [200]:
        raise Disagreement(f"a heavy query with {workers} workers")
    return seconds
