"""Queries whose text is new to an open connection, first runs included, against hand-written XQuery and Oxigraph."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import fmean, geometric_mean

from benchmarks.contenders import Contender, HandWritten, Ours, Oxigraph
from benchmarks.contest import check_equal
from benchmarks.datasets import WORKLOADS, Dataset
from benchmarks.queries import Query
from benchmarks.report import Report, Table, Target, duration, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import seconds

_HEADER = ("Query", "Ours, first", "Ours", "XQuery", "Oxigraph", "÷ XQuery", "÷ Oxigraph")
_NEW, _KNOWN = "new shape", "new text of a known shape"


def measure(settings: Settings) -> Report:
    report = Report()
    found: dict[str, list[tuple[Query, float, float]]] = {_NEW: [], _KNOWN: []}
    for dataset in (Dataset(workload, settings) for workload in WORKLOADS):
        if not dataset.chosen:
            continue
        contenders: list[Contender] = [Ours(dataset), HandWritten(dataset), Oxigraph(dataset)]
        rows: dict[str, list[tuple[str, ...]]] = {kind: [] for kind in found}
        for query, kind in product(dataset.chosen, found):
            last = settings.runs - 1
            numbers = [(run, run) if kind == _NEW else (settings.runs + run, last) for run in range(settings.runs)]
            runs = [_times(reworded(dataset, query, *each), contenders, settings) for each in numbers]
            ours, xquery, oxigraph = map(fmean, zip(*runs, strict=True))
            found[kind].append((query, *(ratios := (ours / xquery, ours / oxigraph))))
            rows[kind].append((query.name, *map(duration, (runs[0][0], ours, xquery, oxigraph)), *map(times, ratios)))
        report.tables += [Table(f"A {kind}: {dataset.title}", _HEADER, rows[kind]) for kind in found]
    for kind, every in found.items():
        long = [each for each in every if not each[0].is_quick]
        for name, part in ((kind, every), (f"{kind}, but for lookups, LIMIT and ASK,", long)):
            for rival, column, limit in (("hand-written XQuery", 1, 1.25), ("Oxigraph", 2, 0.8)) if part else ():
                ratio = geometric_mean(each[column] for each in part)
                # No translation can be expected to do much better than XQuery that is written by hand.
                floor = ratio / geometric_mean(each[1] for each in part)
                note = f"{len(part)} queries" + f"; hand-written: {times(floor)}" * (column == 2)
                report.targets.append(Target(f"{name} ÷ {rival}, geometric mean", ratio, limit, note))
        with_iris = [(query.name, ratio) for query, _, ratio in long if "iris" in query.tags]
        report.targets += worst(f"{kind}, an answer of element IRIs ÷ Oxigraph", with_iris, 2)
    return report


def reworded(dataset: Dataset, query: Query, run: int, shape: int | None = None) -> Query:
    """With the variables and constants of the run. A base that it does not use makes the shape one of its own."""
    query = dataset.instance(query, run)
    text = re.sub(r"\?\w+", rf"\g<0>_{run}", query.sparql)
    return replace(query, sparql=f"BASE <urn:shape:{run if shape is None else shape}> {text}")


def _times(query: Query, contenders: list[Contender], settings: Settings) -> list[float]:
    answers: dict[str, bytes] = {}

    def ask(contender: Contender) -> None:
        answers[contender.name] = contender.answer(query)

    spent = [seconds(partial(ask, contender), settings) for contender in contenders]
    if query.format == "csv":
        answers = {name: answer.partition(b"\n")[2] for name, answer in answers.items()}
    if "LIMIT" in query.sparql and "ORDER BY" not in query.sparql:
        answers = {name: b"%d" % answer.count(b"\n") for name, answer in answers.items()}
    check_equal(query, answers)
    return spent
