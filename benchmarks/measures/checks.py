"""What the checks for misleading answers cost: each query with them, against the same without."""

from __future__ import annotations

from functools import partial
from statistics import geometric_mean
from types import SimpleNamespace

from benchmarks.contenders import Ours
from benchmarks.contest import Disagreement
from benchmarks.datasets import WORKLOADS, Dataset
from benchmarks.measures.new_texts import reworded
from benchmarks.queries import Query
from benchmarks.report import Report, Table, Target, duration, times
from benchmarks.settings import Settings
from benchmarks.timing import medians
from sparql2xq.execution.advice.adviser import Adviser

_HEADER = ("Query", "With", "Without", "Ratio")
_QUICK_RUNS_FACTOR = 10
_IDLE = SimpleNamespace(with_questions=lambda plan: plan, warnings=lambda _reply: ())


def measure(settings: Settings) -> Report:
    report, ratios = Report(), []
    for dataset in (Dataset(workload, settings) for workload in WORKLOADS):
        if dataset.chosen:
            ours = Ours(dataset)
            spent = {query.name: _timed(ours, dataset, query, settings) for query in dataset.chosen}
            rows = [(name, *map(duration, pair), times(pair[0] / pair[1])) for name, pair in spent.items()]
            report.tables.append(Table(f"Checks on the data: {dataset.title}", _HEADER, rows))
            ratios += [checked / unchecked for checked, unchecked in spent.values()]
    if ratios:
        name = "new text, with the checks on the data ÷ without, geometric mean"
        report.targets.append(Target(name, geometric_mean(ratios), 1.05, f"{len(ratios)} queries"))
    return report


def _timed(ours: Ours, dataset: Dataset, query: Query, settings: Settings) -> list[float]:
    """Each text is new, since one that comes again is not checked again."""
    for run in range(2):
        if warnings := ours.connection.query(reworded(dataset, query, run).sparql).warnings:
            raise Disagreement(f"{query.name} is right, and has a warning: {warnings[0]}")

    def unchecked(text: Query) -> None:
        inquiry, Adviser.inquiry = Adviser.inquiry, lambda *_: _IDLE
        try:
            ours.answer(text)
        finally:
            Adviser.inquiry = inquiry

    runs = settings.runs * (_QUICK_RUNS_FACTOR if query.is_quick else 1)
    pairs = [[reworded(dataset, query, 2 * run + side) for side in (2, 3)] for run in range(runs)]
    return medians(([partial(ours.answer, one), partial(unchecked, other)] for one, other in pairs), settings)
