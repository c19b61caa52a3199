"""A hand-written mapping, with IRI templates and unique keys, against the generated one."""

from __future__ import annotations

from benchmarks.contenders import Ours
from benchmarks.contest import contest
from benchmarks.datasets import PERSONS, WORKLOAD_FILES, Dataset
from benchmarks.report import Report, Table, duration, times, worst
from benchmarks.settings import Settings
from sparql2xq import Mapping

_HEADER = ("Query", "Hand-written", "Generated", "Ratio")


def measure(settings: Settings) -> Report:
    dataset = Dataset(PERSONS, settings, 0.25)
    if not (queries := [query for query in dataset.chosen if "iris" not in query.tags]):
        return Report()
    by_hand = Mapping.load(WORKLOAD_FILES / "persons-mapping.xml")
    contenders = Ours(dataset, by_hand, "the hand-written mapping"), Ours(dataset, name="the generated mapping")
    spent = {query.name: contest(dataset, query, contenders, settings).seconds for query in queries}
    ratios = {name: hand_written / generated for name, (hand_written, generated) in spent.items()}
    rows = [(name, *map(duration, spent[name]), times(ratio)) for name, ratio in ratios.items()]
    return Report(
        worst("hand-written mapping ÷ generated mapping", ratios.items(), 1.5),
        [Table(f"A hand-written mapping: {dataset.title}", _HEADER, rows)],
    )
