"""Lookups, LIMIT and ASK against a full scan."""

from __future__ import annotations

from functools import partial

from benchmarks.contenders import Ours
from benchmarks.contest import contest
from benchmarks.datasets import PERSONS, Dataset
from benchmarks.report import Report, Table, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians

_TARGETS = {"lookup": "lookup with a new constant ÷ full scan", "early": "LIMIT 10 or ASK ÷ full scan"}
_HEADER = ("Query", "÷ scan", "÷ filter-regex")


def measure(settings: Settings) -> Report:
    dataset = Dataset(PERSONS, settings)
    if not (queries := [query for query in dataset.chosen if query.is_quick]):
        return Report()
    ours = Ours(dataset)
    spent = {query: contest(dataset, query, [ours], settings).seconds[0] for query in queries}
    # The second reads every record too, but writes next to nothing.
    scans = [partial(ours.answer, dataset.queries[name]) for name in ("scan", "filter-regex")]
    for warm_up in scans:
        warm_up()
    scan, search = medians([scans] * settings.runs, settings)
    rows = [(query.name, times(time / scan), times(time / search)) for query, time in spent.items()]
    report = Report(tables=[Table(f"Less than a scan: {dataset.title}", _HEADER, rows)])
    for tag, name in _TARGETS.items():
        report.targets += worst(name, ((q.name, time / scan) for q, time in spent.items() if tag in q.tags), 1 / 20)
    return report
