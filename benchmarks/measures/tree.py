"""Queries on the tree against hand-written XQuery, on Saxon and on BaseX, and on ten times the data."""

from __future__ import annotations

import shutil
from dataclasses import replace
from functools import partial

from benchmarks.contenders import Contender, HandWritten, Ours
from benchmarks.contest import contest
from benchmarks.database import on_basex
from benchmarks.datasets import PLAYS, Dataset
from benchmarks.queries import Query
from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians
from sparql2xq import Mapping

_HEADER = ("Query", "Rows", "With a schema", "Without", "XQuery", "÷ XQuery, with", "÷ XQuery, without")
_RUNS_FACTOR = 3


def measure(settings: Settings) -> Report:
    small, large = Dataset(PLAYS, settings, 0.1), Dataset(PLAYS, settings)
    if not large.chosen:
        return Report()
    settings = replace(settings, runs=settings.runs * _RUNS_FACTOR)
    mappings = large.mapping(), Mapping.infer(large.xml())
    ours = [Ours(large, mapping, f"sparql2xq {number}") for number, mapping in enumerate(mappings)]
    report = against_xquery("Saxon", large, [*ours, HandWritten(large)], settings)
    report.extend(_growth(small, large, ours[0], settings))
    if shutil.which("basexserver"):
        with on_basex(large, *mappings) as contenders:
            # The time of this process alone would leave out the server's.
            report.extend(against_xquery("BaseX", large, contenders, replace(settings, cpu_time=False)))
    else:
        report.omissions.append("the tree on BaseX, because basexserver is not installed")
    return report


def against_xquery(engine: str, dataset: Dataset, contenders: list[Contender], settings: Settings) -> Report:
    rows, ratios = [], []
    for query in dataset.chosen:
        outcome = contest(dataset, query, contenders, settings)
        *ours, theirs = outcome.seconds
        shown = (times(each / theirs) for each in ours)
        rows.append((query.name, f"{outcome.rows:,}", *map(duration, outcome.seconds), *shown))
        ratios.append((query.name, max(ours) / theirs))
    return Report(
        worst(f"the tree on {engine} ÷ hand-written XQuery, each query", ratios, 1.5),
        [Table(f"The tree on {engine}: {dataset.title}", _HEADER, rows)],
    )


def _growth(small: Dataset, large: Dataset, on_large: Ours, settings: Settings) -> Report:
    contenders = Ours(small), on_large

    def ratio(query: Query) -> float:
        actions = [partial(contender.answer, query) for contender in contenders]
        medians([actions] * 2, settings)
        less, more = medians([actions] * settings.runs, settings)
        return more / less

    ratios = [(query.name, ratio(query)) for query in large.chosen]
    title = f"The tree on ten times the data: {small.size:,} and {large.size:,} elements"
    return Report(
        worst("the tree on ten times the data: time", ratios, 12),
        [Table(title, ("Query", "Ratio"), [(name, times(each)) for name, each in ratios])],
    )
