"""Warm queries: ours against hand-written XQuery and against Oxigraph."""

from __future__ import annotations

from statistics import geometric_mean

from benchmarks.contenders import Contender, HandWritten, Ours, Oxigraph
from benchmarks.contest import Outcome, contest
from benchmarks.datasets import WORKLOADS, Dataset
from benchmarks.report import Comparison, Report, Table, Target, duration, times, worst
from benchmarks.settings import Settings

_HEADER = ("Query", "Rows", "Ours", "XQuery", "Oxigraph", "÷ XQuery", "÷ Oxigraph", "XQuery's maps")


def measure(settings: Settings) -> Report:
    report = Report()
    everything: list[Outcome] = []
    for workload in WORKLOADS:
        dataset = Dataset(workload, settings)
        if dataset.chosen:
            found = outcomes(dataset, settings)
            report.tables.append(Table(f"Warm queries: {dataset.title}", _HEADER, list(map(_row, found))))
            everything += found
    report.comparisons = list(map(_comparison, everything))
    report.targets = _targets(everything)
    return report


def outcomes(dataset: Dataset, settings: Settings) -> list[Outcome]:
    contenders: list[Contender] = [Ours(dataset), HandWritten(dataset), Oxigraph(dataset)]
    return [contest(dataset, query, contenders, settings) for query in dataset.chosen]


def _comparison(outcome: Outcome) -> Comparison:
    ours, xquery, oxigraph = outcome.seconds
    return Comparison(outcome.query.name, ours / xquery, ours / oxigraph)


def _row(outcome: Outcome) -> tuple[str, ...]:
    query, comparison = outcome.query, _comparison(outcome)
    ratios = times(comparison.to_xquery), times(comparison.to_oxigraph)
    return query.name, f"{outcome.rows:,}", *map(duration, outcome.seconds), *ratios, query.maps


def _targets(found: list[Outcome]) -> list[Target]:
    compared = [(outcome.query.tags, _comparison(outcome)) for outcome in found]
    to_xquery = {each.name: each.to_xquery for _, each in compared}
    basic = {each.name: each.to_xquery for tags, each in compared if "basic" in tags}
    to_oxigraph = [each.to_oxigraph for tags, each in compared if "lookup" not in tags]
    return [
        *_mean("warm ÷ hand-written XQuery, geometric mean", list(to_xquery.values()), 1.25),
        *worst("warm ÷ hand-written XQuery, each query", to_xquery.items(), 2.5),
        *worst("warm ÷ hand-written XQuery: scan, value join, OPTIONAL, IRIs", basic.items(), 2),
        *_mean("warm ÷ Oxigraph, geometric mean", [each.to_oxigraph for _, each in compared], 1),
        *_mean("warm ÷ Oxigraph, lookups aside, geometric mean", to_oxigraph, 1),
    ]


def _mean(name: str, ratios: list[float], limit: float) -> list[Target]:
    return [Target(name, geometric_mean(ratios), limit, f"{len(ratios)} queries")] if ratios else []
