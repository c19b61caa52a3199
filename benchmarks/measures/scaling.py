"""Ten times the data: time and peak memory of each query whose answer grows linearly."""

from __future__ import annotations

from functools import partial

from benchmarks import processes
from benchmarks.commands import our_command
from benchmarks.contenders import Ours
from benchmarks.datasets import PERSONS, Dataset
from benchmarks.report import Report, Table, duration, megabytes, times, worst
from benchmarks.settings import Settings
from benchmarks.timing import medians

_HEADER = ("Query", "Time, small", "Time, large", "Ratio", "Memory, small", "Memory, large", "Ratio")


def measure(settings: Settings) -> Report:
    small, large = datasets = Dataset(PERSONS, settings, 0.1), Dataset(PERSONS, settings)
    if not (queries := [query for query in large.chosen if "linear" in query.tags]):
        return Report()
    contenders = list(map(Ours, datasets))
    rows, time_ratios, memory_ratios = [], {}, {}
    for query in queries:
        actions = [partial(contender.answer, query) for contender in contenders]
        for warm_up in actions * 2:
            warm_up()
        spent = medians([actions] * settings.runs, settings)
        peaks = [processes.run(our_command(dataset, query), settings).peak_bytes for dataset in datasets]
        time = time_ratios[query.name] = spent[1] / spent[0]
        memory = memory_ratios[query.name] = peaks[1] / peaks[0]
        rows.append((query.name, *map(duration, spent), times(time), *map(megabytes, peaks), times(memory)))
    return Report(
        [
            *worst("ten times the data: time", time_ratios.items(), 12),
            *worst("ten times the data: peak memory", memory_ratios.items(), 12),
        ],
        [Table(f"Ten times the data: persons, {small.size:,} and {large.size:,} records", _HEADER, rows)],
    )
