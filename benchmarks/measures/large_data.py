"""A grouping query over more XML than fits in memory: as one file, as many and on Dask, on one core and on two."""

from __future__ import annotations

import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import psutil

from benchmarks.contest import Disagreement
from benchmarks.datasets import PERSONS
from benchmarks.report import Report, Table, Target, Unavailable, duration, megabytes
from benchmarks.settings import Settings

_RECORDS_IN_TWO_GIGABYTES = 9_700_000
_LEAST_RECORDS = 20_000
_RECORDS_IN_A_SMALL_FILE = 5_000
_LIMIT = 1_500_000_000
_LIMIT_FOR_EACH_BYTE_OF_LESS_DATA = 7
_LEAST_RATE = 96_000_000
_SPEED_UP = 1.6
_SECONDS_BETWEEN_SAMPLES = 0.05

_PROGRAM = """
import os, sys, time
cores, schema, data, limit, cluster = sys.argv[1:]
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
import sparql2xq
mapping, start = sparql2xq.Mapping.from_schema(schema), time.perf_counter()
with sparql2xq.connect(data, mapping, memory_limit=limit, cluster=cluster or None) as connection:
    opened = time.perf_counter()
    result = connection.query('''
        SELECT ?name (COUNT(*) AS ?people) (AVG(?age) AS ?mean)
        { ?person :LastName ?name ; :Age ?age } GROUP BY ?name ORDER BY ?name''')
    print(opened - start, time.perf_counter() - opened, flush=True)
    sys.stdout.buffer.writelines(result.stream("csv"))
"""


@dataclass(frozen=True)
class _Run:
    opening: float
    querying: float
    peak: int
    answer: bytes

    @property
    def seconds(self) -> float:
        return self.opening + self.querying


def measure(settings: Settings) -> Report:
    if not settings.wants("large-grouping") or (settings.workloads and PERSONS.name not in settings.workloads):
        return Report()
    if not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2:
        raise Unavailable("it needs two cores, and a way to keep a process on one")
    settings.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=settings.folder) as scratch:
        one, many = _generated(Path(scratch), max(round(_RECORDS_IN_TWO_GIGABYTES * settings.scale), _LEAST_RECORDS))
        size = one.stat().st_size
        limit = min(_LIMIT, size * _LIMIT_FOR_EACH_BYTE_OF_LESS_DATA)
        forms = {"one file": (one, ""), "many files": (many, ""), "many files on Dask": (many, "local")}
        runs = {(form, cores): _run(*where, cores, limit) for form, where in forms.items() for cores in (1, 2)}
    if len({run.answer for run in runs.values()}) > 1:
        raise Disagreement("the grouping query")
    return Report([target for form in forms for target in _targets(form, size, runs)], [_table(size, limit, runs)])


def _targets(form: str, size: int, runs: dict[tuple[str, int], _Run]) -> list[Target]:
    single, double = runs[form, 1], runs[form, 2]
    name = f"grouping {megabytes(size)} as {form}"
    rate = size / single.seconds
    speed = Target(f"{name}: 96 MB/s ÷ the rate on one core", _LEAST_RATE / rate, 1, f"{megabytes(rate)}/s")
    return [
        *(() if "Dask" in form else [speed]),
        Target(f"{name}: memory of all processes ÷ 1.5 GB", max(single.peak, double.peak) / _LIMIT, 1),
        Target(f"{name}: time on two cores ÷ one", double.seconds / single.seconds, 1 / _SPEED_UP),
    ]


def _table(size: int, limit: int, runs: dict[tuple[str, int], _Run]) -> Table:
    def rate(seconds: float, cores: int) -> str:
        return f"{megabytes(size / seconds / cores)}/s"

    header = ("Data", "Cores", "Opening", "Rate a core", "Query", "Rate a core", "Peak memory")
    rows = [
        (
            *(form, str(cores)),
            *(duration(run.opening), rate(run.opening, cores)),
            *(duration(run.querying), rate(run.querying, cores)),
            megabytes(run.peak),
        )
        for (form, cores), run in runs.items()
    ]
    return Table(f"Grouping {megabytes(size)} of XML with a memory limit of {megabytes(limit)}", header, rows)


def _generated(folder: Path, records: int) -> tuple[Path, Path]:
    """The same records in one file, and in a folder of small ones."""
    PERSONS.generate(folder, records, random.Random(1))
    [one], many = folder.iterdir(), folder / "many"
    many.mkdir()
    with one.open("rb") as lines:
        start_tag = next(lines)
        for first in range(0, records, _RECORDS_IN_A_SMALL_FILE):
            part = islice(lines, min(_RECORDS_IN_A_SMALL_FILE, records - first))
            (many / f"{first}.xml").write_bytes(b"".join([start_tag, *part, start_tag.replace(b"<", b"</")]))
    return one, many


def _run(data: Path, cluster: str, cores: int, limit: int) -> _Run:
    command = [sys.executable, "-c", _PROGRAM, *map(str, (cores, PERSONS.schema, data, limit, cluster))]
    with tempfile.TemporaryFile() as output, subprocess.Popen(command, stdout=output) as child:
        process, peak = psutil.Process(child.pid), 0
        while child.poll() is None:
            peak = max(peak, _resident(process))
            time.sleep(_SECONDS_BETWEEN_SAMPLES)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, "the grouping query")
        output.seek(0)
        opening, querying = map(float, output.readline().split())
        return _Run(opening, querying, peak, output.read())


def _resident(process: psutil.Process) -> int:
    """Of the process and all below it. Pages that they share count for each."""
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += each.memory_info().rss
    return total
