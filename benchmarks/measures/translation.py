"""Parsing and translating, against rdflib's prepareQuery alone."""

from __future__ import annotations

from functools import partial
from statistics import median

from rdflib.plugins.sparql import prepareQuery

from benchmarks.contenders import with_prefixes
from benchmarks.datasets import BASE, WORKLOADS, Dataset
from benchmarks.queries import Query
from benchmarks.report import Report, Table, Target, duration, times
from benchmarks.settings import Settings
from benchmarks.timing import medians
from sparql2xq import Mapping, translate

_RUNS_FACTOR = 3


def measure(settings: Settings) -> Report:
    spent: dict[str, list[float]] = {}
    for workload in WORKLOADS:
        dataset = Dataset(workload, settings)
        mapping = dataset.mapping()
        spent |= {query.name: _times(dataset.instance(query, 0), mapping, settings) for query in dataset.chosen}
    if not spent:
        return Report()
    ours, rdflib = map(median, zip(*spent.values(), strict=True))
    rows = [(name, *map(duration, pair), times(pair[0] / pair[1])) for name, pair in spent.items()]
    note = f"{duration(ours)} and {duration(rdflib)}"
    return Report(
        [Target("parse and translate ÷ rdflib's prepareQuery, median", ours / rdflib, 0.5, note)],
        [Table("Parsing and translating", ("Query", "Ours", "rdflib", "Ratio"), rows)],
    )


def _times(query: Query, mapping: Mapping, settings: Settings) -> list[float]:
    # A comment makes each text new, so that no cache of texts can answer.
    texts = [f"{with_prefixes(query.sparql)}\n# {run}" for run in range(1 + settings.runs * _RUNS_FACTOR)]
    first, *rounds = [(partial(translate, text, mapping, base=BASE), partial(prepareQuery, text)) for text in texts]
    for warm_up in first:
        warm_up()
    return medians(rounds, settings)
