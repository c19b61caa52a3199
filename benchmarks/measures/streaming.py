"""Python's memory while a million rows, or a dump, are written."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable, Iterator

from benchmarks.contenders import Ours
from benchmarks.datasets import PERSONS, Dataset
from benchmarks.report import Report, Table, megabytes, times, worst
from benchmarks.settings import Settings
from sparql2xq import Connection

_ROWS_PER_RECORD = 10
_FLAT = 1.5
_HEADER = ("Output", "Lines, small", "Lines, large", "Peak, small", "Peak, large", "Ratio")


def measure(settings: Settings) -> Report:
    # Tracing is slow, and half of the records already give over a million triples.
    datasets = Dataset(PERSONS, settings, 0.05), Dataset(PERSONS, settings, 0.5)
    connections = [(Ours(dataset).connection, dataset.size) for dataset in datasets]
    rows, ratios = [], {}
    for name, output in (("SELECT", _rows), ("dump", _dump)):
        _consume(output, *connections[0])  # What is imported on first use is no cost of the answer.
        lines, peaks = zip(*(_consume(output, *connection) for connection in connections), strict=True)
        ratios[name] = peaks[1] / peaks[0]
        rows.append((name, *(f"{count:,}" for count in lines), *map(megabytes, peaks), times(ratios[name])))
    return Report(
        worst("Python's memory for ten times the output", ratios.items(), _FLAT),
        [Table("Python's memory while streaming", _HEADER, rows)],
    )


def _rows(connection: Connection, records: int) -> Iterator[bytes]:
    return connection.query(f"SELECT * {{ ?s ?p ?o }} LIMIT {records * _ROWS_PER_RECORD}").stream("csv")


def _dump(connection: Connection, _records: int) -> Iterator[bytes]:
    return connection.dump().stream("nt")


def _consume(output: Callable[[Connection, int], Iterator[bytes]], connection: Connection, records: int) -> list[int]:
    """The lines written, and the most bytes that Python held for them."""
    tracemalloc.start()
    try:
        return [sum(piece.count(b"\n") for piece in output(connection, records)), tracemalloc.get_traced_memory()[1]]
    finally:
        tracemalloc.stop()
