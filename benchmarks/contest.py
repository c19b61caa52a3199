"""Checking that contenders agree on a query, then timing them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from benchmarks.contenders import Contender
from benchmarks.datasets import Dataset
from benchmarks.queries import Query
from benchmarks.settings import Settings
from benchmarks.timing import medians

# A connection builds no index for its first query, so it takes two to be warm.
_WARM_UPS = 2
_QUICK_RUNS_FACTOR = 10
_FINAL_LIMIT = re.compile(r"\sLIMIT \d+$")


class Disagreement(Exception):
    """Timing a wrong answer means nothing, so this ends the run."""


@dataclass(frozen=True)
class Outcome:
    query: Query
    rows: int
    seconds: list[float]
    """The median of each contender."""


def contest(dataset: Dataset, query: Query, contenders: Sequence[Contender], settings: Settings) -> Outcome:
    rows = [_agreed_rows(dataset.instance(query, run), contenders) for run in range(_WARM_UPS)]
    runs = settings.runs * (_QUICK_RUNS_FACTOR if query.is_quick else 1)
    instances = [dataset.instance(query, _WARM_UPS + run) for run in range(runs)]
    rounds = ([partial(contender.answer, instance) for contender in contenders] for instance in instances)
    return Outcome(query, rows[-1], medians(rounds, settings))


def check_equal(query: Query, answers: Mapping[str, bytes]) -> None:
    """The same lines as often, and in the same order if the query gives one."""
    (first, expected), *others = ((name, _lines(query, answer)) for name, answer in answers.items())
    for name, lines in others:
        if lines == expected:
            continue
        counts, expected_counts = Counter(lines), Counter(expected)
        if counts != expected_counts:
            missing, extra = list(expected_counts - counts)[:3], list(counts - expected_counts)[:3]
            raise Disagreement(f"{query.name}: only {first} gives {missing}; only {name} gives {extra}")
        if "ORDER BY" in query.sparql:
            raise Disagreement(f"{query.name}: {first} and {name} order the rows differently")


def _agreed_rows(query: Query, contenders: Sequence[Contender]) -> int:
    answers = {contender.name: contender.answer(query) for contender in contenders}
    if _FINAL_LIMIT.search(query.sparql) and "ORDER BY" not in query.sparql:
        _check_any_rows(query, answers, contenders[-1])
    else:
        check_equal(query, answers)
    lines = len(_lines(query, answers[contenders[0].name]))
    return lines - 1 if query.format == "csv" else lines


def _lines(query: Query, answer: bytes) -> list[bytes]:
    return [b"".join(answer.split())] if query.format == "json" else answer.splitlines()


def _check_any_rows(query: Query, answers: Mapping[str, bytes], judge: Contender) -> None:
    """LIMIT without ORDER BY may give any rows of the whole answer."""
    whole = Counter(judge.answer(replace(query, sparql=_FINAL_LIMIT.sub("", query.sparql))).splitlines())
    length = len(answers[judge.name].splitlines())
    for name, answer in answers.items():
        lines = Counter(answer.splitlines())
        if lines.total() != length or lines - whole:
            raise Disagreement(f"{query.name}: {name} does not give {length - 1} rows of the whole answer")
