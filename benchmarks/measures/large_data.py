"""One command that groups 2 GB of records, many of them distinct: as one file, as many, and on Dask."""

from __future__ import annotations

import os
import random
import re
import sys
import tempfile
from pathlib import Path

from benchmarks import processes
from benchmarks.contest import Disagreement
from benchmarks.datasets import PERSONS
from benchmarks.processes import Usage
from benchmarks.report import Report, Table, Target, Unavailable, duration, megabytes
from benchmarks.settings import Settings
from benchmarks.workloads.words import LAST_NAMES

_FILES, _RECORDS_IN_A_FILE = 1940, 5_000
_SHARE_FOR_DASK = 10
_LIMIT = 1_500_000_000
_LEAST_RATE = 96_000_000
_SPEED_UP = 1.6
_QUERY = """SELECT ?name (COUNT(*) AS ?people) (AVG(?age) AS ?mean)
{ ?person :LastName ?name ; :Age ?age } GROUP BY ?name ORDER BY ?name"""
_ON_SOME_CORES = """
import os, sys
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
os.execv(sys.executable, [sys.executable, "-m", "sparql2xq", *sys.argv[2:]])
"""
_ONE, _MANY, _DASK = "one file", "many files", "many files on Dask"


def measure(settings: Settings) -> Report:
    if not settings.wants("large-grouping") or (settings.workloads and PERSONS.name not in settings.workloads):
        return Report()
    if not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2:
        raise Unavailable("it needs two cores, and a way to keep a process on one")
    settings.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=settings.folder) as scratch:
        one, many = _generated(Path(scratch), max(round(_FILES * settings.scale), 2))
        forms = {_ONE: [one], _MANY: many, _DASK: many[: len(many) // _SHARE_FOR_DASK + 1]}
        sizes = {form: sum(each.stat().st_size for each in files) for form, files in forms.items()}
        runs = {
            (form, cores): _run(files, cores, form == _DASK, settings)
            for form, files in forms.items()
            for cores in (1, 2)
        }
        expected = {_DASK: _run(forms[_DASK], 2, False, settings).output}
    if any(run.output != expected.get(form, runs[_ONE, 1].output) for (form, _), run in runs.items()):
        raise Disagreement("the grouping query")
    header = ("Data", "Size", "Cores", "Time", "Rate", "Peak memory")
    rows = [
        (form, megabytes(size), str(cores), duration(run.seconds), _rate(size, run), megabytes(run.peak_bytes))
        for (form, cores), run in runs.items()
        for size in [sizes[form]]
    ]
    targets = [each for form in forms for each in _targets(form, sizes[form], runs[form, 1], runs[form, 2])]
    return Report(targets, [Table(f"Grouping with a memory limit of {megabytes(_LIMIT)}", header, rows)])


def _targets(form: str, size: int, single: Usage, double: Usage) -> list[Target]:
    name = f"{megabytes(size)} as {form}"
    slowness, peak = _LEAST_RATE * single.seconds / size, max(single.peak_bytes, double.peak_bytes)
    return [
        Target(f"shards, one core, {name}: 96 MB/s ÷ the rate", slowness, 1, _rate(size, single)),
        Target(f"grouping {name}: memory of all processes ÷ 1.5 GB", peak / _LIMIT, 1),
        Target(f"grouping {name}: time on two cores ÷ one", double.seconds / single.seconds, 1 / _SPEED_UP),
    ]


def _rate(size: int, run: Usage) -> str:
    return f"{megabytes(size / run.seconds)}/s"


def _generated(folder: Path, files: int) -> tuple[Path, list[Path]]:
    """The same records in one file, and in small ones. Each has an identifier, a last name and an age of its own."""
    PERSONS.generate(folder, _RECORDS_IN_A_FILE, chance := random.Random(1))
    [one] = folder.iterdir()
    start, *records, end = one.read_bytes().splitlines(keepends=True)
    form = re.sub(rb'(?<= id="p)\d+|(?<=<LastName>)[^<]+|(?<=<Age>)\d+', b"%b", b"".join(records))
    names, ages = [each.encode() for each in LAST_NAMES], [b"%d" % age for age in range(1, 100)]
    many, count, values = [folder / f"{each}.xml" for each in range(files)], len(records), [b""] * 3 * len(records)
    with one.open("wb") as whole:
        whole.write(start)
        for number, path in enumerate(many):
            values[::3] = (b"%d" % each for each in range(number * count, (number + 1) * count))
            values[1::3], values[2::3] = chance.choices(names, k=count), chance.choices(ages, k=count)
            whole.write(text := form % tuple(values))
            path.write_bytes(start + text + end)
        whole.write(end)
    return one, many


def _run(files: list[Path], cores: int, on_dask: bool, settings: Settings) -> Usage:
    """With an empty cache."""
    options = ["--format", "csv", "--memory-limit", str(_LIMIT), *(("--cluster", "local") if on_dask else ())]
    command = [sys.executable, "-c", _ON_SOME_CORES, str(cores), "query", *options, "-q", _QUERY]
    with tempfile.TemporaryDirectory() as cache:
        return processes.run(["env", f"SPARQL2XQ_CACHE={cache}", *command, *files], settings)
