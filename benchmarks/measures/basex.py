"""A lookup on BaseX against hand-written XQuery there."""

from __future__ import annotations

import shutil
from dataclasses import replace

from benchmarks.contest import contest
from benchmarks.database import on_basex
from benchmarks.datasets import PERSONS, Dataset
from benchmarks.report import Report, Table, Target, Unavailable, duration, times
from benchmarks.settings import Settings

_HEADER = ("Query", "Ours", "XQuery", "÷ XQuery")
_LOOKUP = "lookup-value"
_XQUERY = """
"name,age&#13;&#10;",
for $p in $documents/Persons/*[@id = "%id%"]
return concat($p/LastName, ",", xs:integer($p/Age), "&#13;&#10;")
"""
# The server's own compiler needs this many to reach its speed.
_ROUNDS_TO_WARM_JAVA = 10


def measure(settings: Settings) -> Report:
    dataset = Dataset(PERSONS, settings)
    if dataset.queries[_LOOKUP] not in dataset.chosen:
        return Report()
    if not shutil.which("basexserver"):
        raise Unavailable("basexserver is not installed")
    query = replace(dataset.queries[_LOOKUP], xquery=_XQUERY)
    # The time of this process alone would leave out the server's.
    settings = replace(settings, cpu_time=False)
    with on_basex(dataset, dataset.mapping()) as contenders:
        contest(dataset, query, contenders, replace(settings, runs=settings.runs * _ROUNDS_TO_WARM_JAVA))
        ours, theirs = contest(dataset, query, contenders, settings).seconds
    row = (query.name, duration(ours), duration(theirs), times(ours / theirs))
    return Report(
        tables=[Table(f"BaseX: {dataset.title}", _HEADER, [row])],
        targets=[Target("lookup on BaseX ÷ hand-written XQuery there", ours / theirs, 2, query.name)],
    )
